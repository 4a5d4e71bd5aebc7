import type { NuxtApp } from 'nuxt/app'
import type { Report } from '../../shared/client'
import { noteFields } from '../../shared/hooked-fields'
import { isOpaque } from '../../shared/key'
import { persist } from '../../shared/persist'
import { runCall, toRejection } from '../../shared/run'
import type { Exchange } from '../../shared/run'
import type { ApiCacheOptions, ApiContext } from '../../shared/types'
import { toArray } from '../../shared/values'
import { answerFrom } from '../replies/flights'
import type { Wish } from '../replies/flights'
import type { KeptResponse, Mark } from '../replies/reply'
import { dropCall } from '../replies/store'
import { trackCall } from './active-calls'
import { cacheOptionsOf, entryOf, NO_OWNER, useStore } from './cache'
import type { Owner } from './cache'
import type { AppEndpoint } from './endpoint'
import { exchangeWithHooks, hasAppHooks } from './hooks'
import { resolveKey } from './key'
import { recordCall } from './payload/record'
import { findOutcomes, replayCall } from './payload/replay'
import { dropChanged, invalidateAfter } from './writes'
import { hasMocks } from '#build/api-party/flags.js'

export interface CallSettings {
  /** The call's key, if it is known already. */
  key?: string
  owner?: Owner
  /** In place of the call's own option. */
  cache?: ApiCacheOptions
  /** A new reply is to get the changes after this one, and not only those that are made while it is on its way. */
  since?: Mark
  report?: Report
  /** The caller reads the status or the headers. */
  needsHead: boolean
  /** Sees a successful reply before any callback does. */
  onReply?: (response: KeptResponse) => void
}

/** The way of every call in the app: callbacks, then the payload, the store and the hooks. */
export function callApi(app: NuxtApp, endpoint: AppEndpoint, ctx: ApiContext, settings: CallSettings): Promise<KeptResponse> {
  const { owner = NO_OWNER, cache = cacheOptionsOf(ctx), since, report, needsHead, onReply } = settings
  const { options } = ctx
  if (import.meta.dev || hasMocks) noteFields(options)
  const isCached = cache && !isOpaque(options.body)
  const isHydrated = options.hydrate !== false
  const isRecorded = import.meta.server && isHydrated
  const outcomes = import.meta.client && isHydrated && findOutcomes(app, ctx)
  // The key is taken before any callback or hook runs, so that a request id does not keep a call from hydrating.
  const key = settings.key ?? (isCached || outcomes || isRecorded ? resolveKey(app, ctx) : '')

  if (isCached) {
    // A reply with a good status may yet be refused, by a callback or a schema.
    options.onError = [() => ctx.response?.ok && dropCall(useStore(app), key), ...toArray(options.onError)]
  }

  const send = (call: ApiContext, recorded?: Response): Promise<KeptResponse> =>
    exchangeWithHooks(app, endpoint, call, report, { recorded })

  function lookUp(call: ApiContext): Promise<KeptResponse> {
    if (!isCached) return send(call)
    const { signal, $fetch, parseResponse } = call.options
    if (signal?.aborted) return Promise.reject(toRejection(signal.reason, signal))

    const wish: Wish = { signal, maxAge: cache.maxAge, since, needsHead }
    if (import.meta.server) wish.isUnseen = !$fetch && !parseResponse && !hasAppHooks(app, endpoint.id)
    const sendWith = (signal: Wish['signal']): Promise<KeptResponse> => send({ ...call, options: { ...call.options, signal } })
    return answerFrom(useStore(app), entryOf(app, call, key, owner), wish, sendWith)
  }

  const answer: Exchange = async (call) => {
    const pending = (outcomes && replayCall(outcomes, key, recorded => send(call, recorded))) || lookUp(call)
    const response = await (isRecorded ? recordCall(app, call, pending, { key, needsHead }) : pending)
    // A mutation with errors may have done a part of its work.
    if (response.status < 400 || (options._isOperation && (response._data as { data?: unknown })?.data)) dropChanged(app, call)
    if (response.status >= 400) return response

    if (options.invalidate) await invalidateAfter(app, call, key)
    if (response.ok) onReply?.(response)
    return response
  }

  const run = (): Promise<KeptResponse> => runCall(ctx, answer, persist, callback => app.runWithContext(callback))
  return import.meta.client ? trackCall(app, ctx, run) : run()
}
