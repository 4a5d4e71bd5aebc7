import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { resourceOf } from '../../shared/path'
import type { ApiCacheOptions, ApiContext } from '../../shared/types'

const MAX_ENTRIES = 200

/** What invalidation knows of a call. */
export interface Subject {
  key: string
  endpoint: string
  method: string
  resource: string
  tags?: string[]
}

/** A finished call, with a private copy of its data. */
export interface Snapshot {
  /** Missing when the data came from the payload, which has no status or headers. */
  head?: ResponseInit
  data: unknown
}

export interface Entry extends Subject {
  /** When the result arrived. */
  time?: number
  snapshot?: Snapshot
  /** Set while the call is in flight. */
  flight?: { response: Promise<FetchResponse<unknown>>, controller: AbortController, waiting: number }
}

/** A `useNameData` call that is on screen. */
export interface View {
  dataKey: () => string
  subject: () => Subject | undefined
  /** Loads the data again, unless it was never asked for. */
  reload: () => unknown
}

export interface Store {
  entries: Map<string, Entry>
  views: Set<View>
}

/** The store lives on the app, so on the server it belongs to one page request. */
export function useStore(app: NuxtApp): Store {
  app._partyline ??= createStore(app)
  return app._partyline as Store
}

function createStore(app: NuxtApp): Store {
  const store: Store = { entries: new Map(), views: new Set() }
  if (import.meta.client) {
    // `refreshNuxtData` must reach the server. This hook is older than any of our views' own, so it runs first.
    app.hook('app:data:refresh', (keys) => {
      const stale = [...store.views].filter(view => keys?.includes(view.dataKey())).map(view => view.subject()?.key)
      dropEntries(store, entry => !keys || stale.includes(entry.key))
    })
  }
  return store
}

export function cacheOptionsOf({ options: { cache } }: ApiContext): ApiCacheOptions | undefined {
  if (cache === true) return {}
  if (cache && typeof cache === 'object') return cache
}

export function toSubject(ctx: ApiContext, key: string): Subject {
  return {
    key,
    endpoint: ctx.endpointId,
    method: ctx.options.method,
    resource: resourceOf(ctx.request),
    tags: cacheOptionsOf(ctx)?.tags,
  }
}

/** Finds an entry that is fresh enough for this caller, and gives it the caller's tags. */
export function findEntry(
  store: Store,
  id: string,
  { maxAge = Infinity, tags = [] }: ApiCacheOptions = {},
): Entry | undefined {
  const entry = store.entries.get(id)
  if (!entry || (entry.time && Date.now() - entry.time >= maxAge * 1000)) return

  entry.tags = [...new Set([...entry.tags ?? [], ...tags])]
  return putEntry(store, id, entry)
}

export function putEntry({ entries }: Store, id: string, entry: Entry): Entry {
  // A Map keeps the order of insertion, so its first key is the one that was used least recently.
  entries.delete(id)
  entries.set(id, entry)
  if (entries.size > MAX_ENTRIES) entries.delete(entries.keys().next().value!)
  return entry
}

export function dropEntries({ entries }: Store, matches: (entry: Entry) => unknown): void {
  for (const [id, entry] of entries) {
    if (matches(entry)) entries.delete(id)
  }
}
