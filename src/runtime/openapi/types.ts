import type { FetchResponse, MappedResponseType, ResponseType } from 'ofetch'
import type { MaybeRefOrGetter } from 'vue'
import type { ApiData, DataOptions, DataPath, KeysOf, NoData } from '../composables/views/data-types'
import type { ReactiveOptions } from '../composables/call/option-types'
import type { ApiRequest, ControlOptions, Field, InputArgs } from '../requests/types'
import type { ApiCallOptions, ApiResult, ApiUrlOptions } from '../shared/types'

type HttpMethod = 'get' | 'put' | 'post' | 'delete' | 'options' | 'head' | 'patch' | 'query'
type AnyMethod = HttpMethod | Uppercase<HttpMethod>

/**
 * These two stand in for `Path extends keyof Routes` and `Routes[Path]`, with which
 * the checker would work out every operation of the schema before the first call.
 */
type Known<Routes, Path> = Path extends keyof Routes ? Path : keyof Routes
type At<Routes, Path extends string> = (Routes & Record<string, unknown>)[Path]
type ValuesOf<T> = T[keyof T]

/** The methods that a path has, in lower case. */
export type MethodsOf<Item> = {
  [M in keyof Item & HttpMethod]-?: undefined extends Item[M] ? never : M
}[keyof Item & HttpMethod]
type AnyCase<Item> = MethodsOf<Item> | Uppercase<MethodsOf<Item>>
type OperationOf<Item, Method> = Item[Lowercase<Method & string> & keyof Item]
type OperationAt<Routes, Path extends string, Method = 'get'> = OperationOf<At<Routes, Path>, Method>

export type ParametersOf<Operation, Place extends string> = Operation extends { parameters: infer All }
  ? Place extends keyof All ? All[Place] : undefined
  : undefined

/** A media type, with or without parameters. */
type Media<Essence extends string> = Essence | `${Essence};${string}` | `${Essence} ${string}`
type JsonType = Media<`${string}/json` | `${string}+json`>
type TextType = `text/${string}` | Media<'application/xml' | `application/${string}+xml`>
type Bytes = string | Blob | ArrayBuffer | ArrayBufferView | ReadableStream

type BodyFor<Type, Value>
  = Type extends JsonType ? Value
    : Type extends `multipart/${string}` ? Value | FormData
      : Type extends `${string}urlencoded${string}` ? Value | URLSearchParams
        : Type extends '*/*' ? Value
          : Type extends `${string}json${string}` ? Value | Bytes
            : Bytes
type BodiesOf<Body> = Body extends { content: infer Content }
  ? ValuesOf<{ [Type in keyof Content]: BodyFor<Type, Content[Type]> }>
  : undefined
type BodyOf<Operation> = 'requestBody' extends keyof Operation ? BodiesOf<Operation['requestBody']> : undefined

type KindOf<Type>
  = Type extends JsonType | '*/*' ? 'json'
    : Type extends `multipart/${string}` ? 'multipart'
      : Type extends `${string}urlencoded${string}` ? 'form' : 'bytes'
type KindsOf<Body> = Body extends { content: infer Content }
  ? ValuesOf<{ [Type in keyof Content]: { kind: KindOf<Type>, value: Content[Type] } }>
  : undefined

/** The bodies that an operation takes, each with the kind of its media type. */
export type BodiesBy<Operation> = 'requestBody' extends keyof Operation ? KindsOf<Operation['requestBody']> : undefined

/** As the reply is parsed: JSON by its schema, text as a string, events as a stream, and all else as a Blob. */
type DataFor<Type, Value>
  = Type extends '*/*' ? Value
    : Type extends `text/event-stream${string}` ? ReadableStream<Uint8Array>
      : Type extends TextType ? string
        : Blob
type DataOf<Response> = Response extends { content: infer Content }
  ? [keyof Content & JsonType] extends [never]
      ? ValuesOf<{ [Type in keyof Content]: DataFor<Type, Content[Type]> }>
      : Content[keyof Content & JsonType]
  : undefined

type RepliesOf<Operation> = Operation extends { responses: infer All }
  ? { [Status in keyof All]: DataOf<All[Status]> }
  : Record<never, never>
type Matching<Replies, Pattern> = ValuesOf<{
  [Status in keyof Replies as `${Status & (string | number)}` extends Pattern ? Status : never]: Replies[Status]
}>
type Or<T, Otherwise> = [T] extends [never] ? Otherwise : T

/** `default` describes the success only when no 2xx does. */
export type SuccessOf<Operation> = Or<Matching<RepliesOf<Operation>, `2${string}`>, DefaultOf<Operation>>
type DefaultOf<Operation> = Or<Matching<RepliesOf<Operation>, 'default'>, unknown>
type FailureOf<Operation> = Or<Matching<RepliesOf<Operation>, `4${string}` | `5${string}` | 'default'>, unknown>

/** What `Shop<'/pet/{petId}', 'get'>` is. */
export interface OperationTypes<Item, Method> {
  path: NonNullable<ParametersOf<OperationOf<Item, Method>, 'path'>>
  query: NonNullable<ParametersOf<OperationOf<Item, Method>, 'query'>>
  request: BodyOf<OperationOf<Item, Method>>
  response: SuccessOf<OperationOf<Item, Method>>
  responses: RepliesOf<OperationOf<Item, Method>>
}

type Located<Operation> = Field<'path', ParametersOf<Operation, 'path'>>
  & Field<'query', ParametersOf<Operation, 'query'>>
type Input<Operation> = Located<Operation>
  & (undefined extends BodyOf<Operation> ? { body?: BodyOf<Operation> } : { body: BodyOf<Operation> })
type Result<Operation, R extends ResponseType> = MappedResponseType<R, SuccessOf<Operation>>
type Free<T, R extends ResponseType> = Omit<ApiCallOptions<T, R>, 'path' | 'query' | 'params' | 'body' | 'method'>
type Options<Operation, R extends ResponseType> = Input<Operation> & Free<NoInfer<Result<Operation, R>>, R>

/** The arguments after the path for a GET. A path that has none must name its method. */
type GetArgs<Item, Given> = 'get' extends MethodsOf<Item>
  ? InputArgs<Given>
  : [options: { method: AnyCase<Item> } & { 'this path has no GET': never }]
type Get = { method?: 'get' | 'GET' }

interface Outcomes<Operation, R extends ResponseType> {
  data: Result<Operation, R>
  raw: FetchResponse<Result<Operation, R>>
  safe: ApiResult<Result<Operation, R>, FailureOf<Operation>>
}

/** A plain GET comes first, since each overload that fails costs the checker as much as the one that fits. */
interface SchemaCall<Routes, Kind extends 'data' | 'raw' | 'safe'> {
  <Path extends string>(
    path: Known<Routes, Path>,
    ...args: GetArgs<At<Routes, Path>, Get & Options<OperationAt<Routes, Path>, 'json'>>
  ): Promise<Outcomes<OperationAt<Routes, Path>, 'json'>[Kind]>
  <Path extends string, Method extends AnyMethod, R extends ResponseType = 'json'>(
    path: Known<Routes, Path>,
    options: { method: Method & AnyCase<At<Routes, Path>>, responseType?: R }
      & NoInfer<Options<OperationAt<Routes, Path, Method>, R>>,
  ): Promise<Outcomes<OperationAt<Routes, Path, Method>, R>[Kind]>
  <Path extends string, R extends Exclude<ResponseType, 'json'>>(
    path: Known<Routes, Path>,
    options: Get & { responseType: R } & NoInfer<Options<OperationAt<Routes, Path>, R>>,
  ): Promise<Outcomes<OperationAt<Routes, Path>, R>[Kind]>
}

/** `$name` for an endpoint with a schema. `Routes` has each path with and without its first slash. */
export interface SchemaClient<Routes> extends SchemaCall<Routes, 'data'> {
  raw: SchemaCall<Routes, 'raw'>
  safe: SchemaCall<Routes, 'safe'>
  url: <Path extends string>(
    path: Known<Routes, Path>,
    ...args: InputArgs<Located<OperationAt<Routes, Path>> & Omit<ApiUrlOptions, 'path' | 'query'>>
  ) => string
}

type DataInput<Operation, R extends ResponseType = 'json'> = NoInfer<
  ReactiveOptions<Input<Operation>> & ReactiveOptions<Omit<Free<Result<Operation, R>, R>, 'event'>>
>

/** `Path` stands alone in the first half, since from within `Known` a getter's result is not inferred. */
type SchemaPath<Routes, Path> = DataPath<Path> & DataPath<NoInfer<Known<Routes, Path>>>

export interface UseSchemaData<Routes> {
  <
    Path extends string,
    Data = SuccessOf<OperationAt<Routes, Path>>,
    Keys extends KeysOf<Data> = KeysOf<Data>,
    Default = NoData,
  >(
    path: SchemaPath<Routes, Path>,
    ...args: GetArgs<
      At<Routes, Path>,
      Get
      & DataOptions<NoInfer<SuccessOf<OperationAt<Routes, Path>>>, Data, Keys, Default>
      & DataInput<OperationAt<Routes, Path>>
    >
  ): ApiData<Data, Keys, Default, FailureOf<OperationAt<Routes, Path>>>
  <
    Path extends string,
    Method extends AnyMethod,
    Data = SuccessOf<OperationAt<Routes, Path, Method>>,
    Keys extends KeysOf<Data> = KeysOf<Data>,
    Default = NoData,
  >(
    path: SchemaPath<Routes, Path>,
    options: { method: MaybeRefOrGetter<Method & AnyCase<At<Routes, Path>>> }
      & DataOptions<NoInfer<SuccessOf<OperationAt<Routes, Path, Method>>>, Data, Keys, Default>
      & DataInput<OperationAt<Routes, Path, Method>>,
  ): ApiData<Data, Keys, Default, FailureOf<OperationAt<Routes, Path, Method>>>
  <
    Path extends string,
    R extends Exclude<ResponseType, 'json'>,
    Data = MappedResponseType<R>,
    Keys extends KeysOf<Data> = KeysOf<Data>,
    Default = NoData,
  >(
    path: SchemaPath<Routes, Path>,
    options: Get & { responseType: R }
      & DataOptions<NoInfer<MappedResponseType<R>>, Data, Keys, Default>
      & DataInput<OperationAt<Routes, Path>, R>,
  ): ApiData<Data, Keys, Default, FailureOf<OperationAt<Routes, Path>>>
}

/** The named request of one operation. */
export type OperationRequest<Operation>
  = ApiRequest<Options<Operation, 'json'> & ControlOptions, SuccessOf<Operation>, FailureOf<Operation>>
