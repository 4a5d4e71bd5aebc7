import { parseHttpDate } from '../http/dates'
import { headerOf } from '../http/header-values'
import { withoutHopByHop } from '../policy/headers'
import type { Reply, ReplyHeaders, RequestHeaders } from '../types'

const NOT_MODIFIED_HEADERS = [
  // RFC 9110, 15.4.5.
  'cache-control',
  'content-location',
  'date',
  'etag',
  'expires',
  'vary',
  'last-modified',
  // What the proxy adds.
  'age',
  'cache-status',
  'set-cookie',
]

const ENTITY_TAG_RE = /(?:W\/)?"[^"]*"|[^\s,]+/g

function opaqueTag(tag: string): string {
  return tag.trim().replace(/^W\//, '')
}

/** RFC 9111, 4.3.1. */
export function conditionsFor(stored: ReplyHeaders): RequestHeaders {
  const etag = headerOf(stored, 'etag')
  const modified = headerOf(stored, 'last-modified')
  return { ...etag && { 'if-none-match': etag }, ...modified && { 'if-modified-since': modified } }
}

/**
 * The stored headers as a 304 updates them, or `undefined` if it is about another version (RFC 9111, 3.2 and 4.3.4).
 */
export function freshen(stored: ReplyHeaders, notModified: ReplyHeaders): ReplyHeaders | undefined {
  const [before, after] = [headerOf(stored, 'etag'), headerOf(notModified, 'etag')]
  if (before && after && opaqueTag(before) !== opaqueTag(after)) return

  // These three describe the stored bytes.
  const {
    'content-length': _length,
    'content-encoding': _coding,
    'content-range': _range,
    ...updates
  } = withoutHopByHop(notModified)
  // The old age and date would make the reply stale again at once.
  const { age: _age, date: _date, ...kept } = stored
  return { ...kept, ...updates, ...before && { etag: before } }
}

/** Answers the caller's own condition (RFC 9111, 4.3.2). */
export function applyConditions(reply: Reply, request: RequestHeaders): Reply {
  const tags = request['if-none-match']
  const since = request['if-modified-since']
  if (reply.status !== 200 || (tags === undefined && since === undefined)) return reply

  const { headers } = reply
  const unchanged = tags === undefined ? isUnmodifiedSince(headers, since) : matchesAnyTag(headers, tags)
  if (!unchanged) return reply

  reply.cancel?.()
  const kept = Object.entries(headers).filter(([name]) => NOT_MODIFIED_HEADERS.includes(name))
  return { status: 304, statusText: 'Not Modified', headers: Object.fromEntries(kept) }
}

function isUnmodifiedSince(headers: ReplyHeaders, since: string | undefined): boolean {
  const modified = parseHttpDate(headerOf(headers, 'last-modified') ?? headerOf(headers, 'date'))
  const known = parseHttpDate(since)
  return modified !== undefined && known !== undefined && modified <= known
}

function matchesAnyTag(headers: ReplyHeaders, tags: string): boolean {
  if (tags.trim() === '*') return true
  const etag = headerOf(headers, 'etag')
  return !!etag && !!tags.match(ENTITY_TAG_RE)?.map(opaqueTag).includes(opaqueTag(etag))
}
