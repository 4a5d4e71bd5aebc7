import type { Change, KeptResponse, Mark, Matcher, Reply, Subject } from './reply'

const MAX_ENTRIES = 200

export interface Flight {
  response: Promise<KeptResponse>
  controller: AbortController
  waiting: number
}

export interface Entry extends Subject {
  /** The keys of Nuxt's data that it has answered. */
  owners: Set<string>
  reply?: Reply
  /** Set while a request is under way, which may be there to replace the reply. */
  flight?: Flight
}

/** What one tab knows, or one page request on the server. */
export interface Store {
  /** The least recently used first. */
  entries: Map<string, Entry>
  /** The last of the lasting changes. */
  latest: Mark
  /** In the order in which they were made. They lie over every reply, and are part of none. */
  provisional: Set<Change>
  /** What has become old since the app started. A payload may have been written before any of it. */
  outdated: Matcher[]
  /** Loads again what is on screen. With `isForeign`, that was another visitor's, and must go at once. */
  reload?: (matches: Matcher, isForeign?: boolean) => Promise<unknown>
}

export function createStore(): Store {
  return { entries: new Map(), latest: {}, provisional: new Set(), outdated: [] }
}

/** The entry of that id, which is made if there is none. It gets the caller's tags, and `owner`. */
export function useEntry({ entries }: Store, id: string, subject: Subject, owner: string): Entry {
  // Not spread, which would make each field that is added later several times slower.
  const entry: Entry = entries.get(id) ?? Object.assign({ owners: new Set<string>() }, subject)
  if (subject.tags) entry.tags = [...new Set([...entry.tags ?? [], ...subject.tags])]
  entry.owners.add(owner)

  entries.delete(id)
  entries.set(id, entry)
  if (entries.size > MAX_ENTRIES) entries.delete(entries.keys().next().value!)
  return entry
}

/** A request that is under way for such an entry goes on, but is neither joined nor kept. */
export function drop({ entries }: Store, matches: (entry: Entry) => unknown): void {
  for (const [id, entry] of entries) {
    if (matches(entry)) entries.delete(id)
  }
}

export function dropCall(store: Store, key: string | undefined): void {
  drop(store, entry => entry.key === key)
}

/** Drops all that is kept of the calls which have answered such a data key. */
export function dropOwned(store: Store, matches: (dataKey: string) => unknown): void {
  for (const { key, owners } of store.entries.values()) {
    if ([...owners].some(matches)) dropCall(store, key)
  }
}

/** Drops replies that no longer hold, and distrusts any payload that has them. */
export function outdate(store: Store, matches: Matcher): void {
  drop(store, matches)
  if (store.outdated.push(matches) > MAX_ENTRIES) store.outdated = [() => true]
}

export function isOutdated({ outdated }: Store, subject: Subject): boolean {
  return outdated.some(matches => matches(subject))
}
