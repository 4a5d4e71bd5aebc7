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

export function encodeEntry(entry: Entry, stamps: string): object {
  const data = JSON.stringify({ ...entry, body: Buffer.from(entry.body).toString('base64'), stamps })
  return { version: VERSION, checksum: digest(data), data }
}

/** Returns `undefined` for an entry of a version that this release does not know, and throws for a damaged one. */
export function decodeEntry(record: unknown): { entry: Entry, stamps: string } | undefined {
  const { version, checksum, data } = (record ?? {}) as Envelope
  if (Number.isInteger(version) && version !== VERSION) return
  if (typeof data !== 'string' || checksum !== digest(data)) throw new Error('its checksum does not match')

  const { stamps, body, ...rest } = JSON.parse(data)
  return { entry: { ...rest, body: Buffer.from(body, 'base64') }, stamps }
}
