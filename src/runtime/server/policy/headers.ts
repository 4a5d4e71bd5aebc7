import { ProxyError } from '../../shared/errors'
import { isPlainObject } from '../../shared/values'
import { parseMembers, parseNames } from '../http/header-values'
import type { ReplyHeaders, RequestHeaders } from '../types'

/** A call knows best what it sends and what it can read, so these are never fixed by the configuration. */
export const NEGOTIATION_HEADERS = ['accept', 'accept-language', 'content-type']

/** Headers that the dispatcher writes itself, and refuses from anyone else. */
export const FRAMING_HEADERS = ['connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'expect', 'content-length']

/** RFC 9110, 7.6.1. */
const HOP_BY_HOP = ['connection', 'keep-alive', 'te', 'trailer', 'transfer-encoding', 'upgrade', 'http2-settings']

/** Headers that frame the request, or that tell the API who is asking or what for. The proxy sets those that are needed. */
const RESERVED = new Set([
  ...HOP_BY_HOP, 'host', 'content-length', 'expect', 'accept-encoding', 'cookie', 'cookie2', 'proxy',
  'forwarded', 'forwarded-for', 'x-forwarded', 'via', 'x-host', 'x-real-ip', 'client-ip', 'x-client-ip', 'x-cluster-client-ip',
  'true-client-ip', 'cf-connecting-ip', 'cf-connecting-ipv6', 'fastly-client-ip', 'fly-client-ip', 'x-rewrite-url',
])
const RESERVED_PREFIX_RE = /^(?:proxy-|x-forwarded-|x-original-(?:url|uri|host|method|forwarded)|x-envoy-|x-api-party-)/

/** What the API may not decide for the app's origin, or for a reverse proxy before it. */
const WITHHELD = new Set([
  ...HOP_BY_HOP, 'set-cookie', 'set-cookie2',
  'strict-transport-security', 'content-security-policy', 'content-security-policy-report-only', 'x-frame-options', 'x-xss-protection',
  'permissions-policy', 'feature-policy', 'document-policy', 'referrer-policy', 'timing-allow-origin', 'origin-agent-cluster', 'origin-trial',
  'alt-svc', 'clear-site-data', 'nel', 'report-to', 'reporting-endpoints', 'expect-ct', 'public-key-pins', 'public-key-pins-report-only',
  'accept-ch', 'critical-ch', 'service-worker-allowed', 'speculation-rules', 'set-login', 'use-as-dictionary', 'refresh',
  'x-accel-redirect', 'x-accel-expires', 'x-sendfile', 'x-lighttpd-send-file', 'x-permitted-cross-domain-policies',
])
const WITHHELD_PREFIX_RE = /^(?:proxy-|access-control-|cross-origin-|x-api-party-)/

/** What stands before the credential in an `Authorization` header. */
export const SCHEME_RE = /^(?:bearer|basic|token|digest|apikey) +/i

export const TOKEN_RE = /^[!#$%&'*+.^`|~\w-]+$/

export function isHeaderValue(value: string): boolean {
  return !/[^\t\x20-\x7E\x80-\xFF]/.test(value)
}

/** CGI servers read `x_key` as `x-key`. */
export function looseHeader(name: string): string {
  return name.includes('_') ? name.replaceAll('_', '-') : name
}

export function isReserved(name: string): boolean {
  const loose = looseHeader(name)
  return RESERVED.has(loose) || RESERVED_PREFIX_RE.test(loose)
}

/** Checks a call's headers, given as an object or as pairs, and puts their names in lower case. */
export function parseCallHeaders(input: unknown): RequestHeaders {
  const headers: RequestHeaders = {}
  if (input == null) return headers
  if (!Array.isArray(input) && !isPlainObject(input)) throw malformed('`headers` must be an object or a list of pairs.')

  let size = 0
  for (const pair of Array.isArray(input) ? input : Object.entries(input)) {
    if (!Array.isArray(pair) || typeof pair[0] !== 'string' || !TOKEN_RE.test(pair[0])) throw malformed('A header has an invalid name.')
    if (pair[1] == null) continue

    const name = pair[0].toLowerCase()
    const value = typeof pair[1] === 'object' ? undefined : String(pair[1])
    if (value === undefined || !isHeaderValue(value)) throw malformed(`The header "${name.slice(0, 100)}" has an invalid value.`)
    if ((size += name.length + value.length + 4) > 64 * 1024) throw malformed('The headers are longer than 64 kB.')

    headers[name] = Object.hasOwn(headers, name) ? `${headers[name]}${name === 'cookie' ? ';' : ','} ${value.trim()}` : value.trim()
  }
  return headers
}

/** The names that a `Connection` header marks as hop-by-hop. */
export function hopByHopIn(headers: ReplyHeaders): Set<string> | undefined {
  const { connection } = headers
  if (connection && connection !== 'keep-alive' && connection !== 'close') return new Set(parseNames(connection))
}

export function withoutHopByHop(headers: ReplyHeaders): ReplyHeaders {
  const named = hopByHopIn(headers)
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !HOP_BY_HOP.includes(name) && !name.startsWith('proxy-') && !named?.has(name)))
}

export function filterReplyHeaders(headers: ReplyHeaders): ReplyHeaders {
  const named = hopByHopIn(headers)
  const result: ReplyHeaders = {}

  for (const name in headers) {
    if (WITHHELD.has(name) || WITHHELD_PREFIX_RE.test(name) || named?.has(name)) continue
    // These schemes make a browser ask for a password, in the app's name.
    if (name === 'www-authenticate' && /(?:^|,)\s*(?:basic|digest|ntlm|negotiate)\b/i.test(String(headers[name]))) continue
    result[name] = headers[name]
  }
  return result
}

/** Keeps shared caches from storing a reply, and leaves the rest of its caching as the API set it. */
export function makePrivate(headers: ReplyHeaders): void {
  const kept = parseMembers(headers['cache-control']).filter(directive => !/^(?:public|private|s-maxage|proxy-revalidate)\b/i.test(directive))
  headers['cache-control'] = ['private', ...kept].join(', ')

  for (const name in headers) {
    if (name.endsWith('cdn-cache-control') || name === 'surrogate-control' || name === 'edge-control') Reflect.deleteProperty(headers, name)
  }
}

export function malformed(detail: string): ProxyError {
  return new ProxyError('MALFORMED_CALL', detail)
}
