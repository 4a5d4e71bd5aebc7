import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { FetchResponse } from 'ofetch'
import type { ApiCallOptions, ApiClient, ApiResult, PathParams, Untyped } from '../shared/types'

export type InputPart = 'path' | 'query' | 'body'

/** Any Standard Schema will do: Zod, Valibot, Yup and others. */
export type ApiSchemas = { [Part in InputPart | 'response']?: StandardSchemaV1 }

export interface ApiIssue {
  in: InputPart | 'response'
  /** Such as `address.lines.0`. Empty for the value as a whole. */
  path: string
  message: string
}

export interface ControlOptions {
  /** For `cancelApiCalls(name)`. */
  name?: string
  /** Calls with the same queue run strictly one after another, whichever request they belong to. */
  queue?: string
  /** A new call aborts this request's previous one. */
  latest?: boolean
  /** Aborts the call when the visitor goes to another page. */
  cancelOnLeave?: boolean
}

export type ApiRequestOptions<T = Untyped> = ApiCallOptions<T> & ControlOptions

export interface ApiRequestDefinition<
  Schemas extends ApiSchemas = ApiSchemas,
  Selected = Untyped,
  Reply = Untyped,
> extends ApiRequestOptions {
  /**
   * `path`, `query` and `body` are checked before sending, and what the schemas return is sent.
   * `response` checks what `select` returns.
   */
  schemas?: Schemas
  /**
   * Takes the result out of a successful reply. It may throw.
   * @example reply => reply.data
   */
  select?: (reply: Reply, response: FetchResponse<Reply>) => Selected | Promise<Selected>
}

/** One call, worked out but not made. */
export interface Plan {
  client: ApiClient
  path: string
  options: ApiRequestOptions
  /** The request that it belongs to. */
  request: object
  /** The issues of its input. */
  check: () => ApiIssue[] | Promise<ApiIssue[]>
}

/** A named request or a resource's method, as the composables take it. */
export interface Plannable<Input, Output> {
  /** @internal */
  '~plan': (input: Input, options?: ApiRequestOptions) => Plan
  /** @internal */
  '~client'?: ApiClient
  /** Never set: it only carries the type. */
  '~output'?: Output
}

export type AnyPlannable<Output = unknown> = Plannable<never, Output>
export type InputFor<Request> = Request extends Plannable<infer Input, unknown> ? Input : never
export type OutputFor<Request> = Request extends Plannable<never, infer Output> ? Output : never

/** An argument that may be left out if nothing in it is required. */
export type InputArgs<Input, Rest extends unknown[] = []> = undefined extends Input
  ? [input?: Input, ...Rest]
  : Record<never, never> extends Input ? [input?: Input, ...Rest] : [input: Input, ...Rest]

export interface ApiRequest<Input = ApiRequestOptions, Output = Untyped, ErrorBody = Untyped>
  extends Plannable<Input, Output> {
  (...args: InputArgs<Input>): Promise<Output>
  raw: (...args: InputArgs<Input>) => Promise<FetchResponse<Output>>
  safe: (...args: InputArgs<Input>) => Promise<ApiResult<Output, ErrorBody>>
  url: (...args: InputArgs<Pick<Input, keyof Input & ('path' | 'query' | 'queryFormat' | 'client')>>) => string
}

type Placeholders<Template extends string> = Template extends `${string}{${infer Name}}${infer Rest}`
  ? Name | Placeholders<Rest>
  : never
type Value = NonNullable<PathParams[string]>

export type ParamsOf<Template extends string> = string extends Template
  ? PathParams
  : { [Name in Placeholders<Template> as Name extends `${string}?` ? never : Name]: Value }
    & { [Name in Placeholders<Template> as Name extends `${infer Optional}?` ? Optional : never]?: Value | null }

/** `{ key: T }`, optional if nothing in `T` is required. */
export type Field<Key extends string, T> = undefined extends T
  ? { [K in Key]?: T }
  : Record<never, never> extends T ? { [K in Key]?: T } : { [K in Key]: T }

type InputOf<Schemas, Part extends InputPart, Otherwise>
  = Schemas extends Record<Part, infer Schema extends StandardSchemaV1>
    ? StandardSchemaV1.InferInput<Schema>
    : Otherwise

export type OutputOf<Schemas, Otherwise> = Schemas extends { response: infer Schema extends StandardSchemaV1 }
  ? StandardSchemaV1.InferOutput<Schema>
  : Otherwise

export type RequestInput<Template extends string, Schemas, Output> = Omit<ApiRequestOptions<Output>, InputPart>
  & Field<'path', InputOf<Schemas, 'path', ParamsOf<Template>>>
  & Field<'query', InputOf<Schemas, 'query', ApiCallOptions['query']>>
  & Field<'body', InputOf<Schemas, 'body', Untyped>>
