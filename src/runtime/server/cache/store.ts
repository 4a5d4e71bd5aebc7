import { toArray } from '../../shared/values'
import type { ReplyHeaders } from '../types'
import type { Freshness } from './rules'

/** No entry is kept for longer, so that the records of invalidations need not be either. */
export const MAX_KEEP_SECONDS = 24 * 60 * 60

export interface Entry extends Freshness {
  status: number
  statusText: string
  headers: ReplyHeaders
  body: Uint8Array
  /** Headers in `Vary` that are not part of the key. Under the plain key, such an entry only points to its variants. */
  vary: string[]
  /** When the store may forget it. */
  keepUntil: number
}

export interface Lookup {
  entry?: Entry
  /**
   * The state of invalidations before the API was asked. An entry that is stored with it is void if one has come since.
   */
  stamps?: string
  /** Likewise for purges by tag, whichever tags they named. A reply's own are not known before it comes. */
  lastPurge?: string
}

/** The call that an entry comes from. */
export interface Source extends Pick<Lookup, 'stamps' | 'lastPurge'> {
  resource: string
  visitor: string
}

/** What an invalidation covers: a path below the endpoint's URL, alone or with all that lies below it, or a tag. */
export type Target = { resource: string, below: boolean } | { tag: string }

/** No method throws. A store that fails has no entries. */
export interface CacheStore {
  get: (key: string, resource: string) => Lookup | Promise<Lookup>
  set: (key: string, entry: Entry, source: Source) => void | Promise<void>
  delete: (key: string) => void | Promise<void>
  invalidate: (targets: Target[]) => void | Promise<void>
}

/**
 * The root, each parent and the path itself. Deeper levels count as the eighth, which bounds the work for a long path.
 */
function ancestorsOf(resource: string): string[] {
  const segments = resource ? resource.split('/', 8) : []
  return ['', ...segments.map((_, index) => segments.slice(0, index + 1).join('/'))]
}

/** The labels of an entry. */
export function labelsOf(resource: string): string[] {
  return [`=${resource}`, ...ancestorsOf(resource).map(ancestor => `>${ancestor}`)]
}

export function tagLabelsOf({ headers }: Entry, tagHeader: string | undefined): string[] {
  const tags = tagHeader ? toArray(headers[tagHeader]).join().match(/[^\s,]+/g) : undefined
  return Array.from(new Set(tags), tag => labelOf({ tag }))
}

/** The label of the entries that an invalidation covers. */
export function labelOf(target: Target): string {
  if ('tag' in target) return `#${target.tag}`
  return target.below ? `>${ancestorsOf(target.resource).at(-1)}` : `=${target.resource}`
}

export function hasTags(targets: Target[]): boolean {
  return targets.some(target => 'tag' in target)
}
