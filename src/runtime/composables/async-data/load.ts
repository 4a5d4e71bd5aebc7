import type { NuxtApp } from 'nuxt/app'
import { eitherSignal } from '../../shared/run'
import { copy } from '../../shared/values'
import { resolveKey } from '../cache/hydration'
import { cacheOptionsOf, findEntry, toSubject, useStore } from '../cache/store'
import type { Entry } from '../cache/store'
import { callApi } from '../call/call'
import { resolveCall } from '../call/context'
import type { UseApiDataOptions } from '../data-types'
import type { DataCall, DataSource, ResolvedCall, Send } from './types'

/** Not `undefined`, which a reply can be. */
const NOTHING_YET = /* @__PURE__ */ Symbol()

export function resolveSource(app: NuxtApp, source: DataSource): ResolvedCall {
  const call = source.describe()
  const ctx = resolveCall(app, source.endpoint, call.path, call.options, { cache: true })
  return { call, ctx, subject: toSubject(ctx, resolveKey(app, ctx)) }
}

/** The handler and the options for `useAsyncData`. `unused` is a call that the first load need not resolve again. */
export function createLoader(
  app: NuxtApp,
  source: DataSource,
  given: UseApiDataOptions,
  site: string,
  unused?: ResolvedCall,
): [DataCall['load'], DataCall['options']] {
  const { transform } = given
  /** A result that is in its final shape already, because the server made it. */
  let shaped: unknown = NOTHING_YET

  // Nuxt adds its defaults to this object, which is several times slower on one that was made by a spread.
  const options = Object.assign({}, given as DataCall['options'], { watch: undefined })
  if (transform) options.transform = reply => reply === shaped ? reply : transform(reply)

  const load: DataCall['load'] = async (_app, { signal }) => {
    // A context serves one call, and by the next an input that is not reactive may have changed.
    const resolved = unused ?? resolveSource(app, source)
    unused = undefined

    const kept = import.meta.client && findServerData(app, site, resolved)
    if (!kept || !kept.snapshot) return sendCall(app, source, resolved, signal)

    shaped = copy(kept.snapshot.data)
    return shaped
  }
  return [load, options]
}

/** What `keepServerData` left. Hydration takes it even for a call that is not cached. */
function findServerData(app: NuxtApp, site: string, { ctx, subject }: ResolvedCall): Entry | undefined {
  const cache = cacheOptionsOf(ctx)
  if (cache || app.isHydrating) return findEntry(useStore(app), site + subject.key, cache)
}

function sendCall(app: NuxtApp, source: DataSource, resolved: ResolvedCall, ours: AbortSignal): Promise<unknown> {
  const { call, ctx, subject } = resolved
  const send: Send = async (_path, sent) => {
    ctx.options.hydrate = false
    ctx.options.signal = sent.signal
    const settings = { key: subject.key, customized: !!call.options.onRequest, needsHead: !!source.send }
    return (await callApi(app, source.endpoint, ctx, settings))._data
  }

  const signal = eitherSignal(ctx.options.signal, ours)
  if (source.send) return source.send({ ...call, options: { ...call.options, signal } }, send)
  return send(call.path, { signal })
}
