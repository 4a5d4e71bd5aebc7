import { isBinary } from './body'
import type { ApiContext } from './types'
import { isPlainObject, isStream, writesOwnJson } from './values'

/** Hashes all that selects a call's reply. */
export function hashCall(
  { endpointId, request, options }: ApiContext,
  headers: [string, string][] = [...options.headers],
): string {
  const { method, query, queryFormat, body, bodyFormat, responseType, baseURL } = options
  const path = request.replace(/^\//, '')
  return hash([endpointId, path, method, query, queryFormat, headers, { body }, bodyFormat, responseType, baseURL])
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
export function isOpaque(body: unknown): boolean {
  if (body instanceof Blob || isStream(body)) return true
  if (body instanceof FormData) return [...body.values()].some(isOpaque)
  return (Array.isArray(body) || isPlainObject(body)) && !writesOwnJson(body) && Object.values(body).some(isOpaque)
}

function toCanonical(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return `${value}`
  if (isPlainObject(value)) return withSortedKeys(value)
  if (value instanceof FormData || value instanceof URLSearchParams) return { $fields: [value instanceof FormData, ...value] }
  if (value instanceof Blob) return { $blob: [(value as File).name, value.size, value.type] }
  if (isBinary(value)) return { $bytes: `${bytesOf(value)}` }
  return isStream(value) ? { $stream: 1 } : value
}

function withSortedKeys(value: object): object {
  if (Object.keys(value).length < 2) return value
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1))
}

function bytesOf(value: ArrayBuffer | ArrayBufferView): Uint8Array {
  const { buffer = value, byteOffset, byteLength } = value as ArrayBufferView
  return new Uint8Array(buffer as ArrayBuffer, byteOffset, byteLength)
}
