import { isBinary } from './body'
import type { ApiContext, Untyped } from './types'
import { isPlainObject, isStream } from './values'

/** Hashes all that selects a call's reply. */
export function hashCall({ endpointId, request, options }: ApiContext, headers: [string, string][] = [...options.headers]): string {
  const { method, query, queryFormat, body, bodyFormat, responseType, baseURL } = options
  return hash([endpointId, request.replace(/^\//, ''), method, query, queryFormat, headers, { body }, bodyFormat, responseType, baseURL])
}

/**
 * 64 bits, and not cryptographic: these keys only tell one visitor's own calls apart.
 * SHA-256 would make what the module adds to the browser's bundle half as large again.
 */
export function hash(value: unknown): string {
  const text = JSON.stringify(value, toCanonical)
  let low = 1
  let high = 2
  // A few rounds past the end spread the last characters over all the bits.
  for (let index = 0; index < text.length + 4; index++) {
    low = Math.imul(low ^ (high >>> 13) ^ text.charCodeAt(index), 0x9E3779B1)
    high = Math.imul(high + (low ^ (low >>> 15)), 0x85EBCA6B)
  }
  return `${(low >>> 0).toString(36)}-${(high >>> 0).toString(36)}`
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
  if (isPlainObject(value)) return Object.keys(value).length < 2 ? value : Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1))
  if (value instanceof FormData || value instanceof URLSearchParams) return { [value instanceof FormData ? '$form' : '$params']: [...value] }
  if (value instanceof Blob) return { $blob: [(value as File).name, value.size, value.type] }
  if (isBinary(value)) return { $bytes: `${ArrayBuffer.isView(value) ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : new Uint8Array(value)}` }
  return isStream(value) ? { $stream: 1 } : value
}
