import { toValue } from 'vue'
import type { MaybeRefOrGetter } from 'vue'
import { perform } from '../requests/tickets'
import type { AnyPlannable, ApiRequestOptions, ControlOptions, InputFor, OutputFor, Plan } from '../requests/types'
import { internalsOf } from '../shared/client'
import type { Untyped } from '../shared/types'
import { copy } from '../shared/values'
import { splitOptions, useApiData } from './data'
import type { ApiData, DeepReactive, KeysOf, NoData, UseApiDataOptions } from './data-types'
import type { AppEndpoint } from './call/endpoint'

export type UseApiQueryOptions<Res, Data = Res, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData> = UseApiDataOptions<Res, Data, Keys, Default> & Omit<ControlOptions, 'latest'>

export type ReactiveInput<Input> = [Input] extends [unknown[]] ? MaybeRefOrGetter<Input> : DeepReactive<Input>

type QueryArgs<Input, Options> = undefined extends Input
  ? [input?: ReactiveInput<Input>, options?: Options]
  : Record<never, never> extends Input ? [input?: ReactiveInput<Input>, options?: Options] : [input: ReactiveInput<Input>, options?: Options]

/**
 * `useNameData` for a named request or a resource's method.
 * @example const { data } = await useApiQuery(getPost, () => ({ path: { id: id.value } }))
 */
export function useApiQuery<Request extends AnyPlannable, Data = OutputFor<Request>, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData>(
  request: Request,
  ...args: QueryArgs<InputFor<Request>, UseApiQueryOptions<OutputFor<Request>, Data, Keys, Default>>
): ApiData<Data, Keys, Default>
export function useApiQuery(request: AnyPlannable, ...args: Untyped[]): unknown {
  const [input, options, callSite] = withCallSite(args)
  const [dataOptions, callOptions] = splitOptions(options)
  // useAsyncData drops its own older calls, and `latest` would have two queries abort each other.
  const plan = (): Plan => planWith(request, input, { ...callOptions, latest: false })

  const endpoint = internalsOf(plan().client) as unknown as AppEndpoint
  if (import.meta.server && !endpoint.route) throw new TypeError('This request belongs to Nitro. Define the requests of pages outside `shared/` and `server/`.')

  return useApiData({
    endpoint,
    describe: plan,
    send: (planned, send) => perform(planned as Plan, send),
  }, dataOptions, callSite)
}

/** Plans a call with its input as it is now, refs and all. */
export function planWith(request: AnyPlannable, input: unknown, extra?: ApiRequestOptions): Plan {
  if (!request?.['~plan']) throw new TypeError('Pass the request itself, and its input after it: `useApiQuery(getPost, input)`.')
  return request['~plan'](copy(toValue(input), value => typeof value === 'function' ? value : toValue(value)) as never, extra)
}

/** Nuxt's compiler appends a key, which starts with `$`, after whichever arguments the call has. */
export function withCallSite(args: Untyped[]): [input: Untyped, options: Untyped, callSite: string] {
  const last = args.at(-1)
  const hasKey = typeof last === 'string' && (args.length > 1 || /^\$[\w-]{10}$/.test(last))
  const [input, options = {}] = hasKey ? args.slice(0, -1) : args
  return [input, options, hasKey ? last : '']
}
