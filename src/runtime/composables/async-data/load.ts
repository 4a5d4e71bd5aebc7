import type { NuxtApp } from 'nuxt/app'
import { isRead } from '../../shared/protocol'
import { eitherSignal } from '../../shared/run'
import type { ApiCacheOptions } from '../../shared/types'
import { resolveKey } from '../cache/call-key'
import { cacheOptionsOf, takeSnapshot, toSubject, useStore } from '../cache/store'
import type { KeptResponse } from '../cache/store'
import { callApi } from '../call/call'
import type { CallSettings } from '../call/call'
import { resolveCall } from '../call/context'
import type { DataCall, DataSource, DataState, ResolvedCall, Send } from './types'

/** Gives nothing while there is no path, and throws on bad input. */
export function resolveSource(app: NuxtApp, source: DataSource, call = source.describe()): ResolvedCall | undefined {
  if (!call) return

  const ctx = resolveCall(app, source.endpoint, call.path, call.options)
  const { options } = ctx
  // What a `$fetch` of the app's own sends cannot be known, so its replies are not taken to be alike.
  options.cache ??= isRead(options.method) && !options.$fetch
  return { call, ctx, subject: toSubject(ctx, resolveKey(app, ctx)) }
}

/** What the store may answer a load with. */
export function cacheFor({ given }: DataCall, { ctx }: ResolvedCall): ApiCacheOptions | undefined {
  const cache = cacheOptionsOf(ctx)
  // If it has come to a load, the caller's own cache has said no.
  if (cache && given.getCachedData) return { maxAge: 0 }
  return cache?.staleWhileRevalidate ? { maxAge: (cache.maxAge ?? 0) + cache.staleWhileRevalidate } : cache
}

/** Makes the call, and gives its data as `transform` and `pick` get it. */
export function sendCall(
  use: DataCall,
  resolved: ResolvedCall,
  ours: AbortSignal,
  cache = cacheFor(use, resolved),
): Promise<unknown> {
  const { app, source, given } = use
  const { call, ctx, subject } = resolved
  const { options } = ctx
  const state = import.meta.client ? stateOf(use) : undefined
  // Instances of a class get to the browser only as the reply's text.
  const mayNeedText = options.parseResponse && !given.transform && !given.pick
  if (!mayNeedText) options.hydrate = false

  const send: Send = async (_path, sent) => {
    options.signal = sent.signal
    const around = state && noteReply(app, resolved, state)
    const settings = { key: subject.key, owner: use.dataKey(), cache, needsHead: !!options.onResponse, around }
    return (await callApi(app, source.endpoint, ctx, settings))._data
  }

  const signal = eitherSignal(options.signal, ours)
  return source.send ? source.send({ ...call, options: { ...call.options, signal } }, send) : send(call.path, { signal })
}

export function stateOf({ app, dataKey }: DataCall): DataState {
  return (app._asyncData[dataKey()] ?? {}) as DataState
}

/** Keeps the reply as it came, and lets `updateApiData` have its say before any callback does. */
export function noteReply(app: NuxtApp, resolved: ResolvedCall, state: DataState): CallSettings['around'] {
  const store = useStore(app)
  return answer => async (attempt) => {
    store.changes?.onSend(attempt)
    const response: KeptResponse = await answer(attempt)
    if (response.ok) {
      state.partylineReply = { ...resolved, snapshot: response._kept ?? takeSnapshot(response._data, response) }
      store.changes?.onReply(attempt, state.partylineReply, response)
    }
    return response
  }
}
