import type { NuxtApp } from 'nuxt/app'
import { isRead } from '../../shared/protocol'
import { eitherSignal } from '../../shared/run'
import type { ApiCacheOptions } from '../../shared/types'
import { copy } from '../../shared/values'
import { cacheOptionsOf, toSubject, useStore } from '../call/cache'
import type { Owner } from '../call/cache'
import { callApi } from '../call/call'
import { resolveCall } from '../call/context'
import { resolveKey } from '../call/key'
import { dataOf } from '../replies/changes'
import { toReply } from '../replies/reply'
import type { KeptResponse, Reply } from '../replies/reply'
import type { Answer, Display, Load, ResolvedCall, Send, Source, View } from './types'

/** Gives nothing while there is no path, and throws on bad input. */
export function resolveSource(app: NuxtApp, source: Source, page?: unknown): ResolvedCall | undefined {
  const call = source.describe(page)
  if (!call) return

  const ctx = resolveCall(app, source.endpoint, call.path, call.options)
  const { options } = ctx
  const isCachedByDefault = options.cache == null
  // What a `$fetch` of the app's own sends cannot be known, so its replies are not taken to be alike.
  options.cache ??= isRead(options) && !options.$fetch
  return { call, ctx, subject: toSubject(ctx, resolveKey(app, ctx)), isCachedByDefault }
}

/** Bad input has no call. The load reports it as the `error`. */
export function tryResolve(app: NuxtApp, source: Source): View['call']['value'] {
  try {
    return resolveSource(app, source)
  }
  catch {
    return null
  }
}

/** What the store may answer a view's load with. */
export function cacheFor({ given }: View, { ctx }: ResolvedCall): ApiCacheOptions | undefined {
  const cache = cacheOptionsOf(ctx)
  // If it has come to a load, the caller's own cache has said no.
  if (cache && given.getCachedData) return { maxAge: 0 }
  return cache?.staleWhileRevalidate ? { maxAge: (cache.maxAge ?? 0) + cache.staleWhileRevalidate } : cache
}

/** A key of the app's own may stand for what the call does not show, so it has replies of its own. */
export function ownerOf({ dataKey, view }: Display): Owner {
  return { dataKey, name: view.given.key && dataKey }
}

/** Makes a call for a display. Its result has the changes that were made so far. */
export async function ask(display: Display, resolved: ResolvedCall, load: Load, cache?: ApiCacheOptions): Promise<Answer> {
  const { app, source, given } = display.view
  const { call, subject } = resolved
  // A context serves one call, and ends up holding its whole reply.
  const options = Object.assign({}, resolved.ctx.options)
  const ctx = { endpointId: subject.endpoint, request: subject.path, options }
  const store = useStore(app)
  const { since } = load
  let reply: Reply | undefined

  function onReply(response: KeptResponse): void {
    reply = response._kept
    if (import.meta.server) return
    reply ??= toReply(subject, response, since)
    if (since !== store.latest || store.provisional.size) response._data = copy(dataOf(store, reply))
  }
  const send: Send = async (_path, sent) => {
    options.signal = sent.signal
    const settings = { key: subject.key, owner: ownerOf(display), cache, since, needsHead: !!options.onResponse, onReply }
    return (await callApi(app, source.endpoint, ctx, settings))._data
  }

  // Instances of a class get to the browser only as the reply's text.
  const mayNeedText = options.parseResponse && !given.transform && !given.pick
  if (!mayNeedText) options.hydrate = false
  const signal = eitherSignal(options.signal, load.signal)
  const result = await (source.send?.({ ...call, options: { ...call.options, signal } }, send) ?? send(call.path, { signal }))
  return { result, reply }
}
