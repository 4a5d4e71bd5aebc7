import { digest } from 'ohash'
import type { Untyped } from '../../shared/types'
import type { Entry } from './store'

/** Raise this when the fields change, and keep reading the earlier versions: they are in users' stores. */
const VERSION = 1

export function encodeEntry(entry: Entry, stamps: string): object {
  const data = JSON.stringify({ ...entry, body: Buffer.from(entry.body).toString('base64'), stamps })
  return { version: VERSION, checksum: digest(data), data }
}

/** Returns `undefined` for an entry of a version that this release does not know, and throws for a damaged one. */
export function decodeEntry(record: Untyped): { entry: Entry, stamps: string } | undefined {
  if (Number.isInteger(record?.version) && record.version !== VERSION) return
  if (typeof record?.data !== 'string' || record.checksum !== digest(record.data)) throw new Error('its checksum does not match')

  const { stamps, body, ...rest } = JSON.parse(record.data)
  return { entry: { ...rest, body: Buffer.from(body, 'base64') }, stamps }
}
