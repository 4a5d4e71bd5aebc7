import { digest } from 'ohash'
import type { Entry } from './store'

/** Raise this when the fields change, and keep reading the earlier versions: they are in users' stores. */
const VERSION = 1

/** What a store gives back may be anything. */
interface Envelope {
  version?: unknown
  checksum?: unknown
  data?: unknown
}

/** The state of an entry's tags when it was stored. Without it, none of them had been purged. */
export interface TagState {
  lastPurge: string
  /** A hash of their stamps. */
  stamps: string
}

export interface StoredEntry {
  entry: Entry
  stamps: string
  tagState?: TagState
}

export function encodeEntry(entry: Entry, stamps: string, tagState?: TagState): object {
  const data = JSON.stringify({ ...entry, body: Buffer.from(entry.body).toString('base64'), stamps, tagState })
  return { version: VERSION, checksum: digest(data), data }
}

/** Returns `undefined` for an entry of a version that this release does not know, and throws for a damaged one. */
export function decodeEntry(record: unknown): StoredEntry | undefined {
  const { version, checksum, data } = (record ?? {}) as Envelope
  if (Number.isInteger(version) && version !== VERSION) return
  if (typeof data !== 'string' || checksum !== digest(data)) throw new Error('its checksum does not match')

  const { stamps, tagState, body, ...rest } = JSON.parse(data)
  return { entry: { ...rest, body: Buffer.from(body, 'base64') }, stamps, tagState }
}
