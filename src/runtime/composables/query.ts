import type { MaybeRefOrGetter } from 'vue'
import { perform } from '../requests/tickets'
import type { AnyPlannable, ControlOptions, InputFor, OutputFor, Plan } from '../requests/types'
import { internalsOf } from '../shared/client'
import { splitOptions, withCallSite } from './async-data/arguments'
import { useApiData } from './async-data/use-api-data'
import type { AppEndpoint } from './call/endpoint'
import { planWith } from './call/plan'
import type { ApiData, DeepReactive, KeysOf, NoData, UseApiDataOptions } from './data-types'

export type UseApiQueryOptions<Res, Data = Res, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData>
  = UseApiDataOptions<Res, Data, Keys, Default> & Omit<ControlOptions, 'latest'>

export type ReactiveInput<Input> = [Input] extends [unknown[]] ? MaybeRefOrGetter<Input> : DeepReactive<Input>

type QueryArgs<Input, Options> = undefined extends Input
  ? [input?: ReactiveInput<Input>, options?: Options]
  : Record<never, never> extends Input
    ? [input?: ReactiveInput<Input>, options?: Options]
    : [input: ReactiveInput<Input>, options?: Options]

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
  const [dataOptions, callOptions] = splitOptions(options)
  // useAsyncData drops its own older calls, and `latest` would have two queries abort each other.
  const plan = (): Plan => planWith(request, input, { ...callOptions, latest: false })

  const endpoint = internalsOf(plan().client) as unknown as AppEndpoint
  if (import.meta.server && !endpoint.route) {
    throw new TypeError('This request belongs to Nitro. Define the requests of pages outside `shared/` and `server/`.')
  }

  return useApiData({
    endpoint,
    describe: plan,
    send: (planned, send) => perform(planned as Plan, send),
  }, dataOptions, callSite)
}
