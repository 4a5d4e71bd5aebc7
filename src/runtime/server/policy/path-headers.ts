import { parseNames } from '../http/header-values'
import type { ReplyHeaders } from '../types'
import { hopByHopIn, prefixPattern, TRACE_HEADERS } from './headers'

/** What a browser adds to a request for the API's sake. */
const TRANSFER = new Set([
  // For a video.
  'range',
  'if-range',
  // For its cache.
  'if-none-match',
  'if-modified-since',
  // For an event stream.
  'last-event-id',
])

/** What a browser, or a platform before the app, adds for the app's sake. Only `forwardHeaders` passes these on. */
const AMBIENT = new Set([
  // Who is asking, and from where.
  'cookie',
  'origin',
  'referer',
  'user-agent',
  // What the browser prefers.
  'accept-language',
  'priority',
  'dnt',
  'upgrade-insecure-requests',
  // The CDNs on the way.
  'cdn-loop',
])
const AMBIENT_PREFIX_RE = prefixPattern([
  // HTTP/2's pseudo-headers, and those that only a browser can set.
  ':',
  'sec-',
  // CDNs and hosting platforms.
  'cf-',
  'cloudfront-',
  'fly-',
  'fastly-',
  'x-vercel-',
  'x-nf-',
  'x-amzn-',
  // Gateways that sign a visitor in.
  'x-goog-iap-',
  'x-goog-authenticated-',
  'x-ms-client-principal-',
  'x-ms-token-',
  'x-auth-request-',
])

/** A reload or a reverse proxy adds these, but so may a caller. They are no reason to refuse a call. */
const PERHAPS_AMBIENT = new Set(['cache-control', 'pragma', 'x-request-id', ...TRACE_HEADERS])

/**
 * On the path route, the call's headers arrive mixed with the visitor's. Our client lists its own in `names`,
 * and a tag such as `<img>` has none. For any other client, all count that are not known to be the visitor's.
 */
export function pickCallHeaders(headers: ReplyHeaders, names: string | undefined, allowed?: string[]): ReplyHeaders {
  const isFromTag = (headers['sec-fetch-dest'] ?? 'empty') !== 'empty'
  const listed = names !== undefined || isFromTag ? new Set(parseNames(names ?? 'accept')) : undefined
  const hopByHop = hopByHopIn(headers)
  const picked: ReplyHeaders = {}

  for (const name in headers) {
    const isOwn = listed ? listed.has(name) || TRANSFER.has(name) : !isAmbient(name, headers[name], allowed)
    if (isOwn && !hopByHop?.has(name)) picked[name] = headers[name]
  }
  return picked
}

function isAmbient(name: string, value: ReplyHeaders[string], allowed?: string[]): boolean {
  if (allowed && PERHAPS_AMBIENT.has(name)) return !allowed.includes(name)
  // Basic credentials are the ones that a browser sends unasked, to get into the app.
  if (name === 'authorization') return /^basic /i.test(String(value))
  return AMBIENT.has(name) || AMBIENT_PREFIX_RE.test(name)
}
