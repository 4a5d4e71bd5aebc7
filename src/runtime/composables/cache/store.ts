import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import type { ApiCacheOptions, ApiContext, Query } from '../../shared/types'
import { copy } from '../../shared/values'
import type { DescribedCall, View } from '../async-data/types'

const MAX_ENTRIES = 200

/** What filters know of a call. */
export interface Subject {
  key: string
  endpoint: string
  method: string
  path: string
  query: Query
  tags?: string[]
}

/** A finished call, with a private copy of its data. */
export interface Snapshot {
  /** Missing when the data came from the payload, which has no status or headers. */
  head?: ResponseInit
  data: unknown
  /** When it arrived. */
  time: number
  /** The data is not the API's reply, but what a composable made of it on the server. */
  isShaped?: boolean
  /** For the first page of `useApiPages`, the pages that were loaded after it. */
  later?: Reply[]
}

/** What a composable's data was made from. */
export interface Reply {
  call: DescribedCall
  subject: Subject
  snapshot: Snapshot
}

export interface Flight {
  response: Promise<KeptResponse>
  controller: AbortController
  waiting: number
}

export interface KeptResponse extends FetchResponse<unknown> {
  /** What the store has of it. */
  _kept?: Snapshot
}

export interface Entry extends Subject {
  /** The keys of Nuxt's data that it has answered. */
  owners: Set<string>
  snapshot?: Snapshot
  /** Set while a request is under way, which may be there to replace the snapshot. */
  flight?: Flight
}

/** What `updateApiData` adds to the store, once it is used. */
export interface Changes {
  /** A call is about to be answered, by a reply that is no older than the changes so far. */
  onSend: (ctx: ApiContext) => void
  /** Applies to a reply the changes that it lacks. */
  onReply: (ctx: ApiContext, reply: Reply, response: FetchResponse<unknown>) => void
  /** Applies the provisional changes. */
  layOver: (subject: Subject, data: unknown) => unknown
}

export interface Store {
  entries: Map<string, Entry>
  views: Set<View>
  changes?: Changes
  /** Data has been asked for again since the page was loaded, so the payload may be out of date. */
  hasMovedOn?: boolean
}

/** The store lives on the app, so on the server it belongs to one page request. */
export function useStore(app: NuxtApp): Store {
  return (app._partyline ??= createStore(app)) as Store
}

function createStore(app: NuxtApp): Store {
  const store: Store = { entries: new Map(), views: new Set() }
  // Vue's weak maps keep a rendered page until a full collection. Its replies need not be kept with it.
  if (import.meta.server) app.hook('app:rendered', () => store.entries.clear())
  if (import.meta.client) {
    // `refreshNuxtData` must reach the server. This hook is older than any of our views' own, so it runs first.
    app.hook('app:data:refresh', (keys) => {
      const isRefreshed = (dataKey: string): boolean => !keys || keys.includes(dataKey)
      store.hasMovedOn = true
      dropOwned(store, isRefreshed)
      for (const view of store.views) {
        if (isRefreshed(view.dataKey())) view.evict()
      }
    })
  }
  return store
}

export function cacheOptionsOf({ options: { cache } }: ApiContext): ApiCacheOptions | undefined {
  if (cache === true) return {}
  if (cache && typeof cache === 'object') return cache
}

export function toSubject(ctx: ApiContext, key: string): Subject {
  const { method, query } = ctx.options
  return { key, endpoint: ctx.endpointId, method, path: ctx.request, query, tags: cacheOptionsOf(ctx)?.tags }
}

export function takeSnapshot(data: unknown, head?: ResponseInit): Snapshot {
  return { head, data: copy(data), time: Date.now() }
}

export function isFresh({ time }: Snapshot, maxAge = Infinity): boolean {
  return Date.now() - time < maxAge * 1000
}

/** The entry of that id, which is made if there is none. It gets the caller's tags, and `owner`. */
export function useEntry({ entries }: Store, id: string, subject: Subject, owner: string): Entry {
  // Not spread, which would make each field that is added later several times slower.
  const entry: Entry = entries.get(id) ?? Object.assign({ owners: new Set<string>() }, subject)
  if (subject.tags) entry.tags = [...new Set([...entry.tags ?? [], ...subject.tags])]
  entry.owners.add(owner)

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

/** Drops all that is kept of the calls which have answered such a data key. */
export function dropOwned(store: Store, matches: (dataKey: string) => boolean): void {
  for (const { key, owners } of store.entries.values()) {
    if ([...owners].some(matches)) dropEntries(store, entry => entry.key === key)
  }
}
