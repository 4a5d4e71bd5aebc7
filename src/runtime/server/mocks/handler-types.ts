import type { BodiesBy, ParametersOf, SuccessOf } from '../../openapi/types'
import type { Untyped } from '../../shared/types'
import type { ApiMockInput, ApiMockPass } from './types'

type Handler<Input, Value> = (input: Input) => Outcome<Value> | Promise<Outcome<Value>>
type Outcome<Value> = Value | Response | ApiMockPass

/** As a method, so that a handler with a narrower input fits it too. */
type OpenHandler = { handle(input: ApiMockInput<Record<string, string>, Untyped, Untyped>): unknown }['handle']

/** Of a value in a query or a form, only its text arrives. */
type AsText<Value> = Value extends string | undefined ? Value
  : Value extends readonly (infer Item)[] ? string | AsText<Item>[]
    : string
type TextFields<Fields> = { [Name in keyof Fields]: AsText<Fields[Name]> }
  & Record<`${string}[${string}`, string | string[] | undefined>
type PathOf<Operation> = { [Name in keyof NonNullable<ParametersOf<Operation, 'path'>>]: string }
type QueryOf<Operation> = TextFields<NonNullable<ParametersOf<Operation, 'query'>>>

type Received<Bodies> = Bodies extends { kind: infer Kind, value: infer Value }
  ? Kind extends 'json' ? Value
    : Kind extends 'form' ? TextFields<Value>
      : Kind extends 'multipart' ? FormData : string | Uint8Array
  : undefined

/** A stream needs a `Response`, for its content type. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- A handler for a reply without content need not return.
type ResultOf<Operation, Value = SuccessOf<Operation>> = Exclude<Value, ReadableStream> | (undefined extends Value ? void : never)

type InputOf<Operation> = Operation extends unknown
  ? ApiMockInput<PathOf<Operation>, QueryOf<Operation>, Received<BodiesBy<Operation>>>
  : never
type ResultsOf<Operation> = Operation extends unknown ? ResultOf<Operation> : never

type KeysOf<Operations> = Operations extends unknown ? keyof Operations : never
type At<Operations, Key> = Operations extends unknown ? Key extends keyof Operations ? Operations[Key] : never : never

/** With a wildcard, or with several methods, a key stands for no one operation. */
type BroadKey = `${string}${'*' | ',' | '|'}${string}`

/** `Operations` is a schema's operations by key, a union of several schemas', and `undefined` for an endpoint without one. */
export type MockHandlers<Operations, Typed = NonNullable<Operations>>
  = { [Key in KeysOf<Typed>]?: Handler<InputOf<At<Typed, Key>>, ResultsOf<At<Typed, Key>>> }
    & Record<undefined extends Operations ? string : BroadKey, OpenHandler>
