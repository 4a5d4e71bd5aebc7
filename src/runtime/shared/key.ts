import { digest } from 'ohash'
import { isBinary } from './body'
import type { ApiContext, Untyped } from './types'
import { isPlainObject, isStream } from './values'

/**
 * Hashes all that selects a call's reply. The text is JSON because ohash's own
 * serializer does not escape quotes, which lets two different inputs collide.
 */
export function hashCall({ endpointId, request, options }: ApiContext, headers: [string, string][] = [...options.headers]): string {
  const { method, query, queryFormat, body, bodyFormat, responseType, baseURL } = options
  return hash([endpointId, request.replace(/^\//, ''), method, query, queryFormat, headers, { body }, bodyFormat, responseType, baseURL])
}

export function hash(value: unknown): string {
  return digest(JSON.stringify(value, toCanonical)).slice(0, 22)
}

/** The content of a Blob or a stream cannot be read at once, so the hash does not tell two of them apart. */
export function isOpaque(body: Untyped): boolean {
  if (body instanceof Blob || isStream(body)) return true
  const parts = body instanceof FormData ? [...body.values()] : Array.isArray(body) || isPlainObject(body) ? Object.values(body) : []
  return parts.some(isOpaque)
}

function toCanonical(_name: string, value: Untyped): unknown {
  if (typeof value !== 'object') return typeof value === 'bigint' ? `${value}` : value
  if (!value || Array.isArray(value)) return value
  if (isPlainObject(value)) return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1))
  if (value instanceof FormData || value instanceof URLSearchParams) return { [value instanceof FormData ? '$form' : '$params']: [...value] }
  if (value instanceof Blob) return { $blob: [(value as File).name, value.size, value.type] }
  if (isBinary(value)) return { $bytes: `${ArrayBuffer.isView(value) ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : new Uint8Array(value)}` }
  return isStream(value) ? { $stream: 1 } : value
}
