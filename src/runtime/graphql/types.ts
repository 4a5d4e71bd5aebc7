import type { FetchResponse } from 'ofetch'
import type { ReactiveOptions, DeepReactive } from '../composables/call/option-types'
import type { ApiData, DataOptions, DataPath, KeysOf, NoData } from '../composables/views/data-types'
import type { ApiMockInput, ApiMockPass } from '../server/mocks/types'
import type { ApiCallOptions, ApiResult, Untyped } from '../shared/types'

export interface OperationOptions {
  variables?: Record<string, unknown>
  /** Gives `{ data, errors }`, in place of throwing for a reply that has both. */
  partial?: boolean
}

/** An entry of a GraphQL reply's `errors`. */
export interface ApiGraphQLError {
  message: string
  path?: (string | number)[]
  extensions?: Record<string, Untyped>
}

/** What the generated types say of an operation. */
interface Operation {
  variables: object
  result: unknown
}

/** An operation of an endpoint without a schema. */
export interface UntypedOperation {
  variables: Record<string, Untyped>
  result: Untyped
}

interface Outcome<Result> {
  data?: Result | null
  errors?: ApiGraphQLError[]
}

type Table<Operations> = Record<keyof Operations, Operation>
type Result<Op extends Operation, IsPartial> = IsPartial extends true ? Outcome<Op['result']> : Op['result']
type Free<T> = Omit<ApiCallOptions<T, 'json'>, 'path' | 'body' | 'bodyFormat' | 'method' | 'responseType'>

/** The options may be left out if the variables may. */
type Args<Op extends Operation, Variables, Options> = Record<never, never> extends Op['variables']
  ? [options?: Options & { variables?: Variables }]
  : [options: Options & { variables: Variables }]

interface Outcomes<Op extends Operation, IsPartial> {
  data: Result<Op, IsPartial>
  raw: FetchResponse<Result<Op, IsPartial>>
  safe: ApiResult<Result<Op, IsPartial>, Outcome<Op['result']>>
}

type OperationCall<Operations extends Table<Operations>, Kind extends 'data' | 'raw' | 'safe'> = <
  Name extends keyof Operations,
  IsPartial extends boolean = false,
>(
  name: Name,
  ...args: Args<Operations[Name], Operations[Name]['variables'], { partial?: IsPartial } & NoInfer<Free<Result<Operations[Name], IsPartial>>>>
) => Promise<Outcomes<Operations[Name], IsPartial>[Kind]>

/** `$name` for a GraphQL endpoint. */
export type GraphQLClient<Operations extends Table<Operations>> = OperationCall<Operations, 'data'> & {
  raw: OperationCall<Operations, 'raw'>
  safe: OperationCall<Operations, 'safe'>
  /** An operation has no link. */
  url: never
}

export type UseGraphQLData<Operations extends Table<Operations>> = <
  Name extends keyof Operations,
  IsPartial extends boolean = false,
  Data = Result<Operations[Name], IsPartial>,
  Keys extends KeysOf<Data> = KeysOf<Data>,
  Default = NoData,
>(
  name: DataPath<Name>,
  ...args: Args<
    Operations[Name],
    NoInfer<DeepReactive<Operations[Name]['variables']>>,
    { partial?: IsPartial }
    & DataOptions<NoInfer<Result<Operations[Name], IsPartial>>, Data, Keys, Default>
    & NoInfer<ReactiveOptions<Omit<Free<Result<Operations[Name], IsPartial>>, 'event'>>>
  >
) => ApiData<Data, Keys, Default, Outcome<Operations[Name]['result']>>

type Answer<Op extends Operation> = Op['result'] | Outcome<Op['result']> | Response | ApiMockPass

export type GraphQLMocks<Operations extends Table<Operations>> = {
  [Name in keyof Operations]?: (
    input: ApiMockInput & { variables: Operations[Name]['variables'] },
  ) => Answer<Operations[Name]> | Promise<Answer<Operations[Name]>>
}
