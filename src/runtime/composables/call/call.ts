import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import type { Report } from '../../shared/client'
import { noteFields } from '../../shared/hooked-fields'
import { hashCall, isOpaque } from '../../shared/key'
import { isRead } from '../../shared/protocol'
import { runCall } from '../../shared/run'
import type { Exchange } from '../../shared/run'
import type { ApiContext, ResolvedCallOptions } from '../../shared/types'
import { toArray } from '../../shared/values'
import { exchangeWithCache } from '../cache/cache'
import { trackCall } from './active-calls'
import type { AppEndpoint } from './endpoint'
import { exchangeWithHooks, hasAppHooks } from './hooks'
import { findOutcomes, recordCall, replayCall, resolveKey } from '../cache/hydration'
import { invalidateAfter } from '../cache/invalidation'
import { cacheOptionsOf, dropEntries, useStore } from '../cache/store'

interface CallSettings {
  /** The call's key, if it is known already. */
  key?: string
  report?: Report
  /** The caller reads the status or the headers. */
  needsHead?: boolean
  /** The call has an `onRequest` of its own, which may change what it asks for. */
  customized?: boolean
}

/** The way of every call in the app: callbacks, then the payload, the cache and the hooks. */
export function callApi(
  app: NuxtApp,
  endpoint: AppEndpoint,
  ctx: ApiContext,
  { key, report, customized, needsHead = !!report }: CallSettings,
): Promise<FetchResponse<unknown>> {
  const { options } = ctx
  if (import.meta.dev) noteFields(options)
  const cached = cacheOptionsOf(ctx) && !isOpaque(options.body)
  const hydrated = options.hydrate !== false
  const outcomes = import.meta.client && hydrated && findOutcomes(app)
  // The key is taken before any callback or hook runs, so that a request id does not make every call unique.
  if (cached || outcomes || (import.meta.server && hydrated)) key ??= resolveKey(app, ctx)

  if (cached) evictIfRefused(app, ctx, key!)

  const send: Exchange = call => exchangeWithHooks(app, endpoint, call, report)

  const lookUp: Exchange = (call) => {
    if (!cached) return send(call)

    const id = cacheIdOf(key!, options, customized ? call : undefined)
    const unseen = import.meta.server && isSignalUnseen(app, endpoint, options)
    return exchangeWithCache(useStore(app), call, { key: key!, id, needsHead, unseen }, send)
  }

  const lookUpAndRecord: Exchange = call => import.meta.server && hydrated
    ? recordCall(app, call, lookUp(call), { key: key!, needsHead })
    : lookUp(call)

  const exchange: Exchange = async (call) => {
    const replayed = outcomes && replayCall(outcomes, key!)
    const response = replayed || await lookUpAndRecord(call)
    if (response.status < 400 && mayChangeData(call)) await invalidateAfter(app, call, key)
    return response
  }
  const run = (): Promise<FetchResponse<unknown>> => runCall(ctx, exchange, callback => app.runWithContext(callback))
  return import.meta.client ? trackCall(app, ctx, run) : run()
}

/** A reply with a good status may yet be refused, by a callback or a schema. */
function evictIfRefused(app: NuxtApp, ctx: ApiContext, key: string): void {
  const evict = (): void => {
    if (ctx.response?.ok) dropEntries(useStore(app), entry => entry.key === key)
  }
  ctx.options.onError = [evict, ...toArray(ctx.options.onError)]
}

/** Calls with one key still differ by what their own `onRequest` made of them, and by how they parse the reply. */
function cacheIdOf(key: string, { parseResponse }: ResolvedCallOptions, customizedCall?: ApiContext): string {
  const changes = customizedCall ? hashCall(customizedCall) : ''
  return key + changes + (parseResponse ?? '')
}

/** Only a hook or a `$fetch` can get hold of the request's signal, and would need it to be a real one. */
function isSignalUnseen(app: NuxtApp, endpoint: AppEndpoint, options: ResolvedCallOptions): boolean {
  return !options.$fetch && !hasAppHooks(app, endpoint.id)
}

function mayChangeData({ options }: ApiContext): boolean {
  return !!options.invalidate || !isRead(options.method)
}
