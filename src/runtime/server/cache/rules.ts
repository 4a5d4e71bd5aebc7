import { essenceOf } from '../../shared/media-type'
import type { CacheConfig } from '../endpoint/config'
import { parseHttpDate } from '../http/dates'
import { headerOf, parseNames } from '../http/header-values'
import type { ReplyHeaders } from '../types'
import { findTargeted, parseCacheControl } from './directives'
import type { Directives } from './directives'

/** When a stored reply may be used. Points in time are in milliseconds since the epoch. */
export interface Freshness {
  /** When the API made the reply, by our clock. Its age counts from here. */
  born: number
  freshUntil: number
  /** Until then it may be served while it is revalidated in the background. */
  whileRevalidatingUntil: number
  /** Until then it may be served when the API fails. */
  ifErrorUntil: number
}

/** What the endpoint's options say. */
export interface Policy extends Partial<CacheConfig> {
  /** No visitor gets the API's cookies. */
  dropsCookies?: boolean
}

/** RFC 9110, 15.1, without 206: ranges are not stored. */
const CACHEABLE_BY_DEFAULT = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]
const UNDERSTOOD = [...CACHEABLE_BY_DEFAULT, 302, 303, 307]

/** RFC 9111, 4.2.4: each of these forbids a stale reply, whatever else is said. */
const NEVER_STALE = ['no-cache', 'must-revalidate', 'proxy-revalidate', 's-maxage']

/** These never end, or are of use only as they arrive. */
const LIVE_TYPE_RE = /event-stream|ndjson|jsonl|json-seq|x-mixed-replace/

function isLive(headers: ReplyHeaders): boolean {
  return LIVE_TYPE_RE.test(essenceOf(headerOf(headers, 'content-type')))
}

/** RFC 9111, 1.2.2. */
function parseSeconds(value: string | undefined): number | undefined {
  return value && /^\d+$/.test(value) ? Math.min(Number(value), 2 ** 31) : undefined
}

export function varyOf(headers: ReplyHeaders): string[] {
  return [...new Set(parseNames(headers.vary))]
}

/** The freshness lifetime that the API has set, in seconds. What is invalid means stale (RFC 9111, 4.2.1 and 5.3). */
function explicitLifetime(directives: Directives, expires: string | undefined, date: number): number | undefined {
  const maxAge = directives.get('s-maxage') ?? directives.get('max-age')
  if (maxAge !== undefined) return parseSeconds(maxAge) ?? 0
  if (expires === undefined) return
  return Math.max(0, ((parseHttpDate(expires) ?? 0) - date) / 1000)
}

/** A cookie marks a reply as one visitor's, unless the API or the endpoint says that it is for all. */
function isSharedDespiteCookie(directives: Directives, { dropsCookies, ignoreSetCookie }: Policy): boolean {
  return !!dropsCookies && (ignoreSetCookie || directives.has('public') || directives.has('s-maxage'))
}

function forbidsStoring(status: number, headers: ReplyHeaders, directives: Directives, policy: Policy): boolean {
  const isIncomplete = status === 206 || status === 304
  const isPersonal = directives.has('private') || (!!headers['set-cookie'] && !isSharedDespiteCookie(directives, policy))
  if (isIncomplete || isPersonal || directives.has('no-store')) return true

  const isNotUnderstood = directives.has('must-understand') && !UNDERSTOOD.includes(status)
  return isNotUnderstood || varyOf(headers).includes('*') || isLive(headers)
}

/** Returns `undefined` for a reply to a GET that a shared cache must not store (RFC 9111, 3), or could never use. */
export function judge(
  status: number,
  headers: ReplyHeaders,
  sent: number,
  received: number,
  policy: Policy,
): Freshness | undefined {
  const targeted = findTargeted(headers, policy.targets ?? [])
  const directives = targeted ?? parseCacheControl(headers['cache-control'])
  if (forbidsStoring(status, headers, directives, policy)) return

  const date = parseHttpDate(headerOf(headers, 'date')) ?? received
  const explicit = explicitLifetime(directives, targeted ? undefined : headerOf(headers, 'expires'), date)
  if (explicit === undefined && !directives.has('public') && !CACHEABLE_BY_DEFAULT.includes(status)) return

  // RFC 9111, 4.2.3.
  const age = parseSeconds(headerOf(headers, 'age')?.split(',')[0]!.trim()) ?? 0
  const born = received - Math.max(received - date, age * 1000 + received - sent)
  const lifetime = directives.has('no-cache') ? 0 : explicit ?? policy.maxAge ?? 0
  // The endpoint's own `maxAge` counts from now: an API that sends no cache headers may have any clock.
  const freshUntil = lifetime && (explicit === undefined ? received : born) + lifetime * 1000

  const mayBeStale = !NEVER_STALE.some(name => directives.has(name))
  const staleUntil = (directive: string, configured = 0): number => {
    const seconds = mayBeStale ? parseSeconds(directives.get(directive)) ?? configured : 0
    return seconds && (freshUntil || born) + seconds * 1000
  }
  const freshness = {
    born,
    freshUntil,
    whileRevalidatingUntil: staleUntil('stale-while-revalidate', policy.staleWhileRevalidate),
    ifErrorUntil: staleUntil('stale-if-error', policy.staleIfError),
  }
  return hasValidator(headers) || usableUntil(freshness) > received ? freshness : undefined
}

export function usableUntil({ freshUntil, whileRevalidatingUntil, ifErrorUntil }: Freshness): number {
  return Math.max(freshUntil, whileRevalidatingUntil, ifErrorUntil)
}

export function hasValidator(headers: ReplyHeaders): boolean {
  return !!(headers.etag || headers['last-modified'])
}
