import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import type { Report } from '../../shared/client'
import { noteFields } from '../../shared/hooked-fields'
import { hashCall, isOpaque } from '../../shared/key'
import { isRead } from '../../shared/protocol'
import { runCall } from '../../shared/run'
import type { Exchange } from '../../shared/run'
import type { ApiContext } from '../../shared/types'
import { toArray } from '../../shared/values'
import { exchangeWithCache } from '../cache/cache'
import { trackCall } from './active-calls'
import type { AppEndpoint } from './endpoint'
import { exchangeWithHooks, hasAppHooks } from './hooks'
import { findOutcomes, recordCall, replayCall, resolveKey } from '../cache/hydration'
import { invalidateAfter } from '../invalidate'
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
export function callApi(app: NuxtApp, endpoint: AppEndpoint, ctx: ApiContext, { key, report, customized, needsHead = !!report }: CallSettings): Promise<FetchResponse<unknown>> {
  const { options } = ctx
  if (import.meta.dev) noteFields(options)
  const cached = cacheOptionsOf(ctx) && !isOpaque(options.body)
  const hydrated = options.hydrate !== false
  const outcomes = import.meta.client && hydrated && findOutcomes(app)
  // The key is taken before any callback or hook runs, so that a request id does not make every call unique.
  if (cached || outcomes || (import.meta.server && hydrated)) key ??= resolveKey(app, ctx)

  // A reply with a good status may yet be refused, by a callback or a schema.
  if (cached) options.onError = [() => ctx.response?.ok && dropEntries(useStore(app), entry => entry.key === key), ...toArray(options.onError)]

  const send: Exchange = call => exchangeWithHooks(app, endpoint, call, report)
  const lookUp: Exchange = !cached
    ? send
    : call => exchangeWithCache(useStore(app), call, { key: key!, id: key + (customized ? hashCall(call) : '') + (options.parseResponse ?? ''), needsHead, unseen: import.meta.server && !options.$fetch && !hasAppHooks(app, endpoint.id) }, send)

  const exchange: Exchange = async (call) => {
    const response = (outcomes && replayCall(outcomes, key!))
      || await (import.meta.server && hydrated ? recordCall(app, call, key!, needsHead, lookUp(call)) : lookUp(call))
    if (response.status < 400 && (call.options.invalidate || !isRead(call.options.method))) await invalidateAfter(app, call, key)
    return response
  }
  const run = (): Promise<FetchResponse<unknown>> => runCall(ctx, exchange, callback => app.runWithContext(callback))
  return import.meta.client ? trackCall(app, ctx, run) : run()
}
