import { headerOf } from '../http/header-values'
import { withoutHopByHop } from '../policy/headers'
import type { Reply, ReplyHeaders, RequestHeaders } from '../types'
import { parseHttpDate } from './rules'

/** RFC 9110, 15.4.5, and what the proxy adds. */
const NOT_MODIFIED_HEADERS = ['cache-control', 'content-location', 'date', 'etag', 'expires', 'vary', 'last-modified', 'age', 'cache-status', 'set-cookie']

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

/** The stored headers as a 304 updates them, or `undefined` if it is about another version (RFC 9111, 3.2 and 4.3.4). */
export function freshen(stored: ReplyHeaders, notModified: ReplyHeaders): ReplyHeaders | undefined {
  const [before, after] = [headerOf(stored, 'etag'), headerOf(notModified, 'etag')]
  if (before && after && opaqueTag(before) !== opaqueTag(after)) return

  // The first three describe the stored bytes. The old age and date would make the reply stale again at once.
  const { 'content-length': _length, 'content-encoding': _coding, 'content-range': _range, ...updates } = withoutHopByHop(notModified)
  const { age: _age, date: _date, ...kept } = stored
  return { ...kept, ...updates, ...before && { etag: before } }
}

/** Answers the caller's own condition (RFC 9111, 4.3.2). */
export function applyConditions(reply: Reply, request: RequestHeaders): Reply {
  const tags = request['if-none-match']
  const since = request['if-modified-since']
  if (reply.status !== 200 || (tags === undefined && since === undefined)) return reply

  const { headers } = reply
  const etag = headerOf(headers, 'etag')
  const unchanged = tags === undefined
    ? (parseHttpDate(headerOf(headers, 'last-modified') ?? headerOf(headers, 'date')) ?? Infinity) <= (parseHttpDate(since) ?? -Infinity)
    : tags.trim() === '*' || (!!etag && !!tags.match(ENTITY_TAG_RE)?.map(opaqueTag).includes(opaqueTag(etag)))
  if (!unchanged) return reply

  reply.cancel?.()
  return { status: 304, statusText: 'Not Modified', headers: Object.fromEntries(Object.entries(headers).filter(([name]) => NOT_MODIFIED_HEADERS.includes(name))) }
}
