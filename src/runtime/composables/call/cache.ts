import type { NuxtApp } from 'nuxt/app'
import { hashCall } from '../../shared/key'
import { isRead } from '../../shared/protocol'
import type { ApiCacheOptions, ApiContext } from '../../shared/types'
import { wasCleared, watchKey } from '../nuxt/clearing'
import type { Subject } from '../replies/reply'
import { createStore, dropOwned, outdate, useEntry } from '../replies/store'
import type { Entry, Store } from '../replies/store'
import { followScope } from './scope'

/** Who wants a reply. */
export interface Owner {
  /** The key of Nuxt's data that it is for. */
  dataKey: string
  /** Sets its entry apart from that of other equal calls. */
  name?: string
}

/** `$name` has no data key, so only clearing everything reaches its replies. */
export const NO_OWNER: Owner = { dataKey: '$p' }

/** The store lives on the app, so on the server it belongs to one page request. */
export function useStore(app: NuxtApp): Store {
  return (app._partyline ??= openStore(app)) as Store
}

function openStore(app: NuxtApp): Store {
  const store = createStore()
  // Vue's weak maps keep a rendered page until a full collection. Its replies need not be kept with it.
  if (import.meta.server) app.hook('app:rendered', () => store.entries.clear())
  // `refreshNuxtData` must reach the server. This hook is older than that of any key of ours, so it runs first.
  if (import.meta.client) {
    app.hook('app:data:refresh', keys => keys ? dropOwned(store, key => keys.includes(key)) : outdate(store, () => true))
  }
  return store
}

/** The entry that keeps a call's reply. Calls with one key still differ by whose they are, and by what makes their data. */
export function entryOf(app: NuxtApp, ctx: ApiContext, key: string, { dataKey, name = '' }: Owner): Entry {
  const store = useStore(app)
  const { onRequest, parseResponse, $fetch } = ctx.options
  const id = [key, name, followScope(app, store, ctx.endpointId), onRequest && hashCall(ctx), parseResponse, $fetch].join()
  if (import.meta.client) {
    dropCleared(app)
    watchKey(app, dataKey)
  }
  return useEntry(store, id, toSubject(ctx, key), dataKey)
}

export function dropCleared(app: NuxtApp): void {
  dropOwned(useStore(app), dataKey => wasCleared(app, dataKey))
}

export function cacheOptionsOf({ options: { cache } }: ApiContext): ApiCacheOptions | undefined {
  if (cache === true) return {}
  if (cache && typeof cache === 'object') return cache
}

export function toSubject(ctx: ApiContext, key: string): Subject {
  const { endpointId: endpoint, request: path, options } = ctx
  const { query, body } = options
  return { key, endpoint, isRead: isRead(options), path, query, body, tags: cacheOptionsOf(ctx)?.tags }
}
