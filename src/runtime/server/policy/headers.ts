import { ProxyError } from '../../shared/errors'
import { isPlainObject } from '../../shared/values'
import { parseMembers, parseNames } from '../http/header-values'
import type { ReplyHeaders, RequestHeaders } from '../types'

/** A call knows best what it sends and what it can read, so these are never fixed by the configuration. */
export const NEGOTIATION_HEADERS = ['accept', 'accept-language', 'content-type']

/** For a request that has none of its own. Some APIs refuse a request without them. */
export const DEFAULT_HEADERS = { 'accept': '*/*', 'user-agent': 'nuxt-partyline' }

/** These differ for every request, and say nothing about the reply (W3C Trace Context). */
export const TRACE_HEADERS = ['traceparent', 'tracestate']

/** Headers that the dispatcher writes itself, and refuses from anyone else. */
export const FRAMING_HEADERS = [
  'connection',
  'keep-alive',
  'transfer-encoding',
  'upgrade',
  'expect',
  'content-length',
]

/** Middleware and hooks may have set these too, and the reply's must not replace theirs. */
export const ADDED_UP = ['set-cookie', 'vary', 'content-security-policy']

/** RFC 9110, 7.6.1. */
const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
  'http2-settings',
]

/**
 * Headers that frame the request, or that tell the API who is asking or what for. The proxy sets those that are needed.
 */
const RESERVED = new Set([
  ...HOP_BY_HOP,
  // How the message travels.
  'content-length',
  'expect',
  'accept-encoding',
  // Where it goes. A CGI server takes `proxy` for its own HTTP_PROXY.
  'host',
  'x-host',
  'x-rewrite-url',
  'proxy',
  // The option `cookies` decides about these.
  'cookie',
  'cookie2',
  // The way that it has come, and the visitor's address.
  'forwarded',
  'forwarded-for',
  'x-forwarded',
  'via',
  'x-real-ip',
  'client-ip',
  'x-client-ip',
  'x-cluster-client-ip',
  'true-client-ip',
  'cf-connecting-ip',
  'cf-connecting-ipv6',
  'fastly-client-ip',
  'fly-client-ip',
])
const RESERVED_PREFIX_RE = prefixPattern([
  // What a proxy is told, or tells the server behind it.
  'proxy-',
  'x-forwarded-',
  'x-envoy-',
  // The request as it was before a rewrite.
  'x-original-url',
  'x-original-uri',
  'x-original-host',
  'x-original-method',
  'x-original-forwarded',
  // Our own protocol.
  'x-api-party-',
])

/** What the API may not decide for the app's origin, or for a reverse proxy before it. */
const WITHHELD = new Set([
  ...HOP_BY_HOP,
  // What a browser stores for the origin.
  'set-cookie',
  'set-cookie2',
  'clear-site-data',
  'set-login',
  'use-as-dictionary',
  // How it connects to the origin.
  'strict-transport-security',
  'alt-svc',
  'expect-ct',
  'public-key-pins',
  'public-key-pins-report-only',
  // What the origin's pages may do, and what may be done with them.
  'content-security-policy',
  'content-security-policy-report-only',
  'x-frame-options',
  'x-xss-protection',
  'x-permitted-cross-domain-policies',
  'permissions-policy',
  'feature-policy',
  'document-policy',
  'referrer-policy',
  'timing-allow-origin',
  'origin-agent-cluster',
  'origin-trial',
  'service-worker-allowed',
  // What it reports, and to whom.
  'nel',
  'report-to',
  'reporting-endpoints',
  'accept-ch',
  'critical-ch',
  // What it loads next.
  'speculation-rules',
  'refresh',
  // Orders to a reverse proxy.
  'x-accel-redirect',
  'x-accel-expires',
  'x-sendfile',
  'x-lighttpd-send-file',
])
const WITHHELD_PREFIX_RE = prefixPattern([
  // Meant for one hop.
  'proxy-',
  // What other origins may do.
  'access-control-',
  'cross-origin-',
  // Our own protocol.
  'x-api-party-',
])

/** These schemes make a browser ask for a password, in the app's name. */
const PROMPTING_SCHEME_RE = /(?:^|,)\s*(?:basic|digest|ntlm|negotiate)\b/i

/** The directives that say what a shared cache may do. */
const SHARED_DIRECTIVE_RE = /^(?:public|private|s-maxage|proxy-revalidate)\b/i

const MAX_HEADERS_SIZE = 64 * 1024

/** The `: ` and the line break of each header. */
const LINE_OVERHEAD = 4

/** What stands before the credential in an `Authorization` header. */
export const SCHEME_RE = /^(?:bearer|basic|token|digest|apikey) +/i

export const TOKEN_RE = /^[!#$%&'*+.^`|~\w-]+$/

/** Matches a name that starts with any of them. They are not escaped. */
export function prefixPattern(prefixes: string[]): RegExp {
  return new RegExp(`^(?:${prefixes.join('|')})`)
}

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
    if (!isNamedPair(pair)) throw malformed('A header has an invalid name.')
    if (pair[1] == null) continue

    const name = pair[0].toLowerCase()
    const value = typeof pair[1] === 'object' ? undefined : String(pair[1])
    if (value === undefined || !isHeaderValue(value)) {
      throw malformed(`The header "${name.slice(0, 100)}" has an invalid value.`)
    }
    size += name.length + value.length + LINE_OVERHEAD
    if (size > MAX_HEADERS_SIZE) throw malformed('The headers are longer than 64 kB.')

    const separator = name === 'cookie' ? '; ' : ', '
    headers[name] = Object.hasOwn(headers, name) ? headers[name] + separator + value.trim() : value.trim()
  }
  return headers
}

function isNamedPair(pair: unknown): pair is [name: string, value: unknown] {
  return Array.isArray(pair) && typeof pair[0] === 'string' && TOKEN_RE.test(pair[0])
}

/** The names that a `Connection` header marks as hop-by-hop. */
export function hopByHopIn(headers: ReplyHeaders): Set<string> | undefined {
  const { connection } = headers
  if (connection && connection !== 'keep-alive' && connection !== 'close') return new Set(parseNames(connection))
}

export function withoutHopByHop(headers: ReplyHeaders): ReplyHeaders {
  const named = hopByHopIn(headers)
  const isHopByHop = (name: string): boolean =>
    HOP_BY_HOP.includes(name) || name.startsWith('proxy-') || !!named?.has(name)
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !isHopByHop(name)))
}

export function filterReplyHeaders(headers: ReplyHeaders): ReplyHeaders {
  const named = hopByHopIn(headers)
  const result: ReplyHeaders = {}

  for (const name in headers) {
    if (WITHHELD.has(name) || WITHHELD_PREFIX_RE.test(name) || named?.has(name)) continue
    if (name === 'www-authenticate' && PROMPTING_SCHEME_RE.test(String(headers[name]))) continue
    result[name] = headers[name]
  }
  return result
}

/** Keeps shared caches from storing a reply, and leaves the rest of its caching as the API set it. */
export function makePrivate(headers: ReplyHeaders): void {
  headers['cache-control'] = toPrivate(headers['cache-control'])
  for (const name in headers) {
    if (instructsCdn(name)) Reflect.deleteProperty(headers, name)
  }
}

export function toPrivate(cacheControl: ReplyHeaders[string]): string {
  const kept = parseMembers(cacheControl).filter(directive => !SHARED_DIRECTIVE_RE.test(directive))
  return ['private', ...kept].join(', ')
}

export function instructsCdn(name: string): boolean {
  return name.endsWith('cdn-cache-control') || name === 'surrogate-control' || name === 'edge-control'
}

export function malformed(detail: string): ProxyError {
  return new ProxyError('MALFORMED_CALL', detail)
}

export function declaredType(headers: unknown): string | undefined {
  return parseCallHeaders(headers)['content-type']
}
