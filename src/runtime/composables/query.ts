import type { MaybeRefOrGetter } from 'vue'
import type { AnyPlannable, ControlOptions, InputFor, OutputFor } from '../requests/types'
import type { DeepReactive } from './call/option-types'
import { useLiveView } from './live/live'
import { withCallSite } from './views/arguments'
import type { ApiData, KeysOf, NoData, UseApiDataOptions } from './views/data-types'
import { toSource } from './views/request-source'
import { toAwaitable } from './views/use-view'

export type UseApiQueryOptions<Res, Data = Res, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData>
  = UseApiDataOptions<Res, Data, Keys, Default> & Omit<ControlOptions, 'latest'>

export type ReactiveInput<Input> = [Input] extends [unknown[]] ? MaybeRefOrGetter<Input> : DeepReactive<Input>

/** While it is `null`, no request is made. */
export type QueryInput<Input> = ReactiveInput<Input> | MaybeRefOrGetter<Input | null>

type QueryArgs<Input, Options> = undefined extends Input
  ? [input?: QueryInput<Input>, options?: Options]
  : Record<never, never> extends Input
    ? [input?: QueryInput<Input>, options?: Options]
    : [input: QueryInput<Input>, options?: Options]

/**
 * `useNameData` for a named request or a resource's method.
 * @example const { data } = await useApiQuery(getPost, () => ({ path: { id: id.value } }))
 */
export function useApiQuery<
  Request extends AnyPlannable,
  Data = OutputFor<Request>,
  Keys extends KeysOf<Data> = KeysOf<Data>,
  Default = NoData,
>(
  request: Request,
  ...args: QueryArgs<InputFor<Request>, UseApiQueryOptions<OutputFor<Request>, Data, Keys, Default>>
): ApiData<Data, Keys, Default>
export function useApiQuery(request: AnyPlannable, ...args: unknown[]): unknown {
  const [input, options, callSite] = withCallSite(args)
  const view = useLiveView(toSource(request, input, options), options, callSite)
  return toAwaitable(view, view.result)
}
