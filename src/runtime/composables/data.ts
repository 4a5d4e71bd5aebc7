import type { AsyncData, NuxtApp } from 'nuxt/app'
import { computed, getCurrentInstance, onScopeDispose, toValue, watch } from 'vue'
import type { MaybeRefOrGetter } from 'vue'
import { hash, isOpaque } from '../shared/key'
import type { ApiCallOptions, ApiContext, Untyped } from '../shared/types'
import { copy } from '../shared/values'
import { callApi } from './call/call'
import { resolveCall, useCurrentApp } from './call/context'
import { describeCaller } from './cache/data-key'
import type { UseApiData, UseApiDataOptions } from './data-types'
import type { AppEndpoint } from './call/endpoint'
import { resolveKey } from './cache/hydration'
import { cacheOptionsOf, dropEntries, findEntry, putEntry, toSubject, useStore } from './cache/store'
import type { Subject, View } from './cache/store'
import { useAsyncData } from '#app'

type Data = AsyncData<unknown, unknown>

/** The options that belong to `useAsyncData`, in Nuxt 3 or 4. All others describe the request. */
const DATA_OPTION_RE = /^(?:server|lazy|default|transform|pick|watch|immediate|getCachedData|deep|dedupe|enabled|serialize|middleware|key)$/

interface Described {
  path: string
  options: ApiCallOptions
}

export interface DataSource {
  endpoint: AppEndpoint
  /** The call as the inputs describe it now. */
  describe: () => Described
  /** Stands between the composable and each call, as a named request's queue does. */
  send?: (call: Described, send: (path: string, options: ApiCallOptions) => Promise<unknown>) => Promise<unknown>
}

/** Makes `useNameData`. Nuxt's compiler appends a string that identifies the call site. */
export function createDataComposable(endpoint: AppEndpoint): UseApiData {
  return ((path: MaybeRefOrGetter<string>, given?: UseApiDataOptions | string, callSite?: string) => {
    const [dataOptions, options] = splitOptions(typeof given === 'string' ? {} : given)
    return useApiData({ endpoint, describe: () => ({ path: toValue(path), options }) }, dataOptions, typeof given === 'string' ? given : callSite)
  }) as UseApiData
}

export function splitOptions(options: Untyped): [forData: Untyped, forCall: Untyped] {
  const parts: [Untyped, Untyped] = [{}, {}]
  for (const name in options) parts[DATA_OPTION_RE.test(name) ? 0 : 1][name] = options[name]
  return parts
}

export function useApiData(source: DataSource, options: UseApiDataOptions, callSite = ''): Data {
  const { endpoint } = source
  const app = useCurrentApp()
  const store = useStore(app)
  const instance = getCurrentInstance()
  const { transform, pick, watch: sources } = options

  // Nuxt adds its defaults to this object, which is several times slower on one that was made by a spread.
  const dataOptions: Untyped = Object.assign({}, options, { watch: undefined })

  const resolve = (): { call: Described, ctx: ApiContext, subject: Subject } => {
    const call = source.describe()
    const ctx = resolveCall(app, endpoint, call.path, call.options, { cache: true })
    return { call, ctx, subject: toSubject(ctx, resolveKey(app, ctx)) }
  }
  /** Bad input has no call. The handler reports it as the `error`. */
  const describe = (): ReturnType<typeof resolve> | undefined => {
    try {
      return resolve()
    }
    catch {
      return undefined
    }
  }
  // Nothing is watched on the server.
  const current = import.meta.server ? { value: describe() } : computed(describe)
  const callKey = (): string | undefined => current.value?.subject.key
  const site = transform || pick ? hash([callSite, pick, transform && describeCaller(callSite)]) : callSite
  const liveKey = (): string => toValue(options.key) || `$p${site}${callKey() ?? ''}`
  const firstKey = liveKey()
  const dataKey = sources === false ? () => firstKey : liveKey

  /** A result that is in its final shape already, because the server made it. */
  let shaped: unknown = useApiData
  if (transform) dataOptions.transform = (reply: unknown) => reply === shaped ? reply : transform(reply)

  let unused = import.meta.server && options.immediate !== false ? current.value : undefined

  async function load(_app: NuxtApp, { signal }: { signal: AbortSignal }): Promise<unknown> {
    // A context serves one call, and by the next an input that is not reactive may have changed.
    const { call, ctx, subject: { key } } = unused ?? resolve()
    unused = undefined
    const cache = cacheOptionsOf(ctx)
    const kept = import.meta.client && (cache || app.isHydrating) && findEntry(store, site + key, cache)
    if (kept) return shaped = copy(kept.snapshot!.data)

    const send = async (_path: string, sent: ApiCallOptions): Promise<unknown> => {
      ctx.options.hydrate = false
      ctx.options.signal = sent.signal
      return (await callApi(app, endpoint, ctx, { key, customized: !!call.options.onRequest, needsHead: !!source.send }))._data
    }
    const merged = { signal: ctx.options.signal ? AbortSignal.any([ctx.options.signal, signal]) : signal }
    return source.send ? source.send({ ...call, options: { ...call.options, ...merged } }, send) : send(call.path, merged)
  }

  const unhydrated = current.value?.ctx.options.hydrate === false
  if (import.meta.server) {
    if (unhydrated) app.hook('app:rendered', () => void Reflect.deleteProperty(app.payload.data, firstKey))
    return withRefresh(useAsyncData(firstKey, load, dataOptions), evict)
  }

  function evict(): void {
    dropEntries(store, entry => entry.key === callKey())
  }

  const fetched = current.value && keepServerData(app, firstKey, current.value.subject, site, !(transform || pick || options.key || current.value.ctx.options.onResponse))

  if (sources !== false) {
    const opaqueBody = (): unknown => isOpaque(current.value?.ctx.options.body) && current.value
    dataOptions.watch = [...sources ?? [], callKey, opaqueBody]
    if (sources) watch(sources, evict, { flush: 'sync' })
    if (endpoint.eager) watch(dataOptions.watch, () => dataOptions.immediate = true, { flush: 'sync', once: true })
  }

  const data = useAsyncData(dataKey, load, dataOptions)
  // While the app hydrates, Nuxt answers even a refresh from the payload.
  const skipPayload = (): object | undefined => app.isHydrating && instance?.isMounted ? { cachedData: undefined } : undefined

  const view: View = { dataKey, subject: () => current.value?.subject, reload: () => data.status.value !== 'idle' && data.refresh({ dedupe: 'cancel', ...skipPayload() }) }
  store.views.add(view)
  onScopeDispose(() => store.views.delete(view), true)

  // The HTML shows a result that Nuxt finds no data for, because it was empty or left out. Hydration has to wait for it.
  const rendered = fetched || (unhydrated && app.isHydrating && options.server !== false && options.immediate !== false)
  const ready = rendered && data.status.value === 'idle' ? data.execute() : data
  return withRefresh(data, evict, skipPayload, ready)
}

/** Moves what SSR fetched into the store, so that coming back to the page does not fetch it again. */
function keepServerData(app: NuxtApp, dataKey: string, subject: Subject, site: string, untouched: boolean): boolean {
  const { data, _errors: errors } = app.payload
  if (!app.isHydrating || app._asyncData[dataKey] || !(dataKey in data && dataKey in errors) || errors[dataKey]) return false

  const entry = { ...subject, time: Date.now(), snapshot: { data: copy(data[dataKey]) } }
  for (const id of untouched ? [site + subject.key, subject.key] : [site + subject.key]) putEntry(useStore(app), id, entry)
  return true
}

/** Makes `refresh`, `execute` and `clear` drop the cached reply first. */
function withRefresh(data: Data, evict: () => void, extra?: () => object | undefined, ready: PromiseLike<unknown> = data): Data {
  const refresh: Data['refresh'] = (options) => {
    evict()
    return data.refresh({ ...options, ...extra?.() })
  }
  const clear = (): void => {
    evict()
    data.clear()
  }
  return toAwaitable(ready, { data: data.data, error: data.error, status: data.status, pending: data.pending, refresh, execute: refresh, clear }) as Data
}

/** `result`, which can also be awaited until `ready`. */
export function toAwaitable<T extends object>(ready: PromiseLike<unknown>, result: T): T & Promise<T> {
  const promise = Promise.resolve(ready).then(() => result)
  // Own methods, as in Nuxt, so that a spread of the result can still be awaited.
  return Object.assign(promise, result, { then: promise.then.bind(promise), catch: promise.catch.bind(promise), finally: promise.finally.bind(promise) })
}
