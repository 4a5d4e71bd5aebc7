import { parseHttpDate } from '../http/dates'
import { headerOf } from '../http/header-values'
import type { Reply, ReplyHeaders, RequestHeaders } from '../types'

const SINGLE_RANGE_RE = /^bytes=(\d*)-(\d*)$/i

/**
 * Answers a `Range` from a whole reply (RFC 9110, 14.2). It returns nothing for what is left to the API: several
 * ranges, another unit, or a reply that is compressed, since a range counts the plain bytes.
 */
export function applyRange(whole: Reply, request: RequestHeaders): Reply | undefined {
  const { status, headers } = whole
  const body = whole.body as Uint8Array | undefined
  const [, first, last] = SINGLE_RANGE_RE.exec(request.range!) ?? []
  const isValid = (first || last) && !(first && last && Number(last) < Number(first))
  if (status !== 200 || !body || !isValid || (headers['content-encoding'] ?? 'identity') !== 'identity') return
  if (!isSameVersion(headers, request['if-range'])) return whole

  const size = body.byteLength
  const start = first ? Number(first) : Math.max(0, size - Number(last))
  const end = first && last ? Math.min(Number(last) + 1, size) : size
  if (start >= end) return notSatisfiable(headers, size)

  // These are of the bytes in the message.
  const { 'content-digest': _digest, 'content-md5': _md5, ...kept } = headers
  const described = { 'content-range': `bytes ${start}-${end - 1}/${size}`, 'content-length': String(end - start) }
  const part = body.subarray(start, end)
  return { status: 206, statusText: 'Partial Content', headers: { ...kept, ...described }, body: part }
}

function notSatisfiable(stored: ReplyHeaders, size: number): Reply {
  const headers = { 'content-range': `bytes */${size}`, 'cache-status': stored['cache-status'] }
  return { status: 416, statusText: 'Range Not Satisfiable', headers }
}

/** Only a strong validator counts (RFC 9110, 13.1.5 and 8.8.2.2). */
function isSameVersion(headers: ReplyHeaders, validator: string | undefined): boolean {
  if (validator === undefined) return true
  if (validator.startsWith('"')) return validator === headerOf(headers, 'etag')

  const modified = headerOf(headers, 'last-modified')
  const age = (parseHttpDate(headerOf(headers, 'date')) ?? 0) - (parseHttpDate(modified) ?? Infinity)
  return validator === modified && age >= 1000
}
