import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import type { Report } from '../../shared/client'
import { noteFields } from '../../shared/hooked-fields'
import { hashCall, isOpaque } from '../../shared/key'
import { isRead } from '../../shared/protocol'
import { runCall } from '../../shared/run'
import type { Exchange, Persistence } from '../../shared/run'
import type { ApiCacheOptions, ApiContext, ResolvedCallOptions } from '../../shared/types'
import { toArray } from '../../shared/values'
import { exchangeWithCache } from '../cache/cache'
import type { CachedCall } from '../cache/cache'
import { resolveKey } from '../cache/call-key'
import { heedClearing, NO_DATA_KEY } from '../cache/clearing'
import { cacheOptionsOf, dropEntries, useStore } from '../cache/store'
import { dropChanged } from '../cache/writes'
import { loadExtras, needsExtras } from '../on-demand/load'
import { recordCall } from '../payload/record'
import { findOutcomes, replayCall } from '../payload/replay'
import { trackCall } from './active-calls'
import type { AppEndpoint } from './endpoint'
import { exchangeWithHooks, hasAppHooks } from './hooks'
import { hasMocks } from '#build/api-party/flags.js'

export interface CallSettings {
  /** The call's key, if it is known already. */
  key?: string
  /** The key of Nuxt's data that the reply is for. */
  owner?: string
  /** In place of the call's own option. */
  cache?: ApiCacheOptions
  report?: Report
  /** The caller reads the status or the headers. */
  needsHead?: boolean
  /** Stands between the callbacks and whatever answers. */
  around?: (answer: Exchange) => Exchange
}

/** The way of every call in the app: callbacks, then the payload, the cache and the hooks. */
export function callApi(
  app: NuxtApp,
  endpoint: AppEndpoint,
  ctx: ApiContext,
  {
    key,
    owner = NO_DATA_KEY,
    cache = cacheOptionsOf(ctx),
    report,
    needsHead = !!report,
    around = answer => answer,
  }: CallSettings,
): Promise<FetchResponse<unknown>> {
  const { options } = ctx
  if (import.meta.dev || hasMocks) noteFields(options)
  const cached = cache && !isOpaque(options.body)
  const hydrated = options.hydrate !== false
  const outcomes = import.meta.client && hydrated && findOutcomes(app)
  // The key is taken before any callback or hook runs, so that a request id does not keep a call from hydrating.
  if (cached || outcomes || (import.meta.server && hydrated)) key ??= resolveKey(app, ctx)

  if (cached) evictIfRefused(app, ctx, key!)

  const send = (call: ApiContext, recorded?: Response): ReturnType<Exchange> =>
    exchangeWithHooks(app, endpoint, call, report, { recorded })

  const lookUp: Exchange = (call) => {
    if (!cached) return send(call)
    if (import.meta.client) heedClearing(app, owner)
    const wanted: CachedCall = { key: key!, id: cacheIdOf(key!, call), owner, maxAge: cache.maxAge, needsHead }
    if (import.meta.server) wanted.unseen = isSignalUnseen(app, endpoint, options)
    return exchangeWithCache(useStore(app), call, wanted, send)
  }

  const answer: Exchange = async (call) => {
    const replayed = outcomes && replayCall(outcomes, key!, recorded => send(call, recorded))
    const pending = replayed || lookUp(call)
    const response = await (import.meta.server && hydrated ? recordCall(app, call, pending, { key: key!, needsHead }) : pending)
    if (response.status < 400) {
      if (!isRead(options.method) && !/^(?:OPTIONS|QUERY)$/.test(options.method)) dropChanged(app, call)
      if (options.invalidate) await (await loadExtras()).invalidateAfter(app, call, key)
    }
    return response
  }

  // For `invalidate` too: if its code cannot be loaded, that must show before the write is sent.
  const persist: Persistence | undefined = needsExtras(endpoint, options)
    ? async (...args) => (await loadExtras()).persist(...args)
    : undefined
  const run = (): Promise<FetchResponse<unknown>> =>
    runCall(ctx, around(answer), persist, callback => app.runWithContext(callback))
  return import.meta.client ? trackCall(app, ctx, run) : run()
}

/** A reply with a good status may yet be refused, by a callback or a schema. */
function evictIfRefused(app: NuxtApp, ctx: ApiContext, key: string): void {
  const evict = (): void => {
    if (ctx.response?.ok) dropEntries(useStore(app), entry => entry.key === key)
  }
  ctx.options.onError = [evict, ...toArray(ctx.options.onError)]
}

/** Calls with one key still differ by what an `onRequest` has made of them, and by how they get their data. */
function cacheIdOf(key: string, call: ApiContext): string {
  const { onRequest, parseResponse, $fetch } = call.options
  return key + (onRequest ? hashCall(call) : '') + (parseResponse ?? '') + ($fetch ?? '')
}

/** Only a hook or a `$fetch` can get hold of the request's signal, and would need it to be a real one. */
function isSignalUnseen(app: NuxtApp, endpoint: AppEndpoint, options: ResolvedCallOptions): boolean {
  return !options.$fetch && !hasAppHooks(app, endpoint.id)
}
