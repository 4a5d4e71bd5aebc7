import { chooseType, JSON_TYPE } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { isFormType, isJsonType } from '../../shared/media-type'
import { baseUrlHeader, isGetOrHead } from '../../shared/protocol'
import { appendQuery } from '../../shared/query'
import { isPlainObject } from '../../shared/values'
import { isByteStream, limitSize, tooLarge, toText } from '../http/bytes'
import type { Endpoint } from '../endpoint/endpoint'
import type { Lifetime } from '../http/lifetime'
import { warn } from '../log'
import { isReserved, malformed, parseCallHeaders, prefixPattern, TOKEN_RE, TRACE_HEADERS } from '../policy/headers'
import { describeRefusal } from '../policy/nearest-rule'
import { LOCAL_ORIGIN, parseBase, pathInBase, readLoosely, resolvePath } from '../policy/url'
import type { Base } from '../policy/url'
import { isJsonObject, jsonToForm, toSearch } from '../policy/visitor-data'
import type { Call, CallInput, RequestHeaders } from '../types'
import type { admitOperation as AdmitOperation } from './graphql'

const MAX_URL_LENGTH = 64 * 1024
const MAX_METHOD_LENGTH = 32

/** TRACE would echo the secrets, and CONNECT would open a tunnel. */
const REFUSED_METHODS = ['TRACE', 'TRACK', 'CONNECT']

const SLASH_ADVICE = 'A value in the path holds a slash, which some servers read as the start of another segment. '
  + 'Add a rule with `**` in its place.'

/** Any other header that a call sets may be a credential. */
const IMPERSONAL_HEADERS = new Set([
  // Which part of the reply is wanted.
  'range',
  // How fresh it must be.
  'cache-control',
  'pragma',
  ...TRACE_HEADERS,
])
const IMPERSONAL_PREFIX_RE = prefixPattern([
  // What the reply may be, and on what condition.
  'accept',
  'if-',
  // What the body is.
  'content-',
])

/** Judges a call before any secret is near it, and turns it into what the other stages work on. */
export function admit(endpoint: Endpoint, input: CallInput, lifetime: Lifetime, admitOperation?: typeof AdmitOperation): Call {
  const method = parseMethod(input.method)
  const given = parseCallHeaders(input.headers)
  const baseHeader = baseUrlHeader(endpoint.id)
  const base = given[baseHeader] ? chooseBase(endpoint, given[baseHeader]) : endpoint.base
  const url = resolvePath(base, parseTarget(endpoint, input))

  const headers: RequestHeaders = {}
  let personal = base !== endpoint.base
  for (const name in given) {
    if (name === baseHeader || isReserved(name)) continue
    headers[name] = given[name]!
    personal ||= !isImpersonal(name) && !endpoint.config.cache?.ignoreHeaders.includes(name)
  }
  // The cookie stage decides which of these go on.
  if (given.cookie && endpoint.config.cookies) headers.cookie = given.cookie

  const call: Call = {
    origin: base.origin,
    path: url.pathname,
    search: url.search.slice(1),
    method,
    headers,
    body: input.body,
    length: input.length,
    lifetime,
    input,
    base,
    trace: { attempts: 0, personal },
  }
  if (endpoint.documents) admitOperation!(endpoint.documents, call)
  if (import.meta.dev) warnOfRepeatedBase(endpoint, call)
  assertAllowed(endpoint, call)
  if (call.body !== undefined) {
    settleType(endpoint, call)
    limitBody(endpoint, call)
  }
  return call
}

export function assertAllowed(endpoint: Endpoint, call: Call): void {
  if (leadsToProxy(endpoint, call)) throw new ProxyError('PATH_OUTSIDE_URL')
  const { allows } = endpoint
  if (!allows || call.input.from === 'nitro') return

  // A redirect that keeps a write's method keeps its overrides too.
  const overrides = isGetOrHead(call.method) ? [] : call.trace.overrides ?? []
  const path = pathInBase(call)
  if ([call.method, ...overrides].every(method => allows(method, path))) return

  const advice = /%2F|%5C/i.test(path) ? SLASH_ADVICE : 'Add a rule for them.'
  // Only the log gets the rules.
  const cause = import.meta.dev ? describeRefusal(endpoint.config.allow!, call.method, path) : undefined
  throw new ProxyError('NOT_ALLOWED', `This method and path are not in the endpoint's \`allow\`. ${advice}`, cause)
}

function warnOfRepeatedBase({ id }: Endpoint, call: Call): void {
  const { path } = call.base
  if (!path || !pathInBase(call).startsWith(`${path}/`)) return
  warn(`${id} repeated base`, `A call's path begins with "${path}", as the \`url\` of "${id}" ends. Leave it out of one.`, Infinity)
}

/** Through itself, the proxy would offer every endpoint, and call itself without end. */
function leadsToProxy({ routeRoot }: Endpoint, { origin, path }: Call): boolean {
  if (origin !== LOCAL_ORIGIN) return false
  const segments = readLoosely(path).filter(Boolean)
  return `/${segments.join('/')}/`.startsWith(`${routeRoot}/`)
}

function isImpersonal(header: string): boolean {
  return IMPERSONAL_HEADERS.has(header) || IMPERSONAL_PREFIX_RE.test(header)
}

function parseMethod(input: unknown): string {
  if (input === undefined || input === 'GET') return 'GET'
  const isToken = typeof input === 'string' && input.length <= MAX_METHOD_LENGTH && TOKEN_RE.test(input)
  if (!isToken) throw malformed('`method` must be an HTTP method.')

  const method = input.toUpperCase()
  if (REFUSED_METHODS.includes(method)) throw malformed(`${method} is never forwarded.`)
  return method
}

function parseTarget({ config, route }: Endpoint, { path, query }: CallInput): string {
  if (typeof path !== 'string') throw malformed('`path` must be a string.')
  const isQuery = query == null || typeof query === 'string' || isPlainObject(query)
  if (!isQuery) throw malformed('`query` must be an object or a string.')

  const search = isPlainObject(query) ? toSearch(query, config.queryFormat) : query ?? ''
  const target = appendQuery(withoutFragment(withoutRoute(path, route)), search)
  if (target.length > MAX_URL_LENGTH) throw malformed('The path and the query are longer than 64 kB.')
  return target
}

/** A link that the proxy wrote, such as the next page in `Link`, can be used as a path. */
function withoutRoute(path: string, route: string): string {
  const isOwnLink = path.startsWith(route) && path.startsWith('/proxy', route.length)
  return isOwnLink ? path.slice(route.length + '/proxy'.length) : path
}

function withoutFragment(path: string): string {
  return path.includes('#') ? path.slice(0, path.indexOf('#')) : path
}

function chooseBase({ bases, appBaseUrl, config }: Endpoint, choice: string): Base {
  const wanted = parseBase(choice, appBaseUrl)
  const isWanted = (base: Base): boolean => base.origin === wanted?.origin && base.path === wanted.path
  const listed = config.allowedUrls.length ? bases.find(isWanted) : undefined
  if (!listed) throw new ProxyError('URL_NOT_ALLOWED')
  return listed
}

function settleType({ headers, config }: Endpoint, call: Call): void {
  const { type: implied } = call.input
  const type = call.headers['content-type'] ? undefined : chooseType(implied, headers['content-type'])
  if (!type) return

  call.headers['content-type'] = type
  // The caller wrote its object as JSON, not knowing that this endpoint takes forms.
  if (implied === JSON_TYPE && isFormType(type) && !isByteStream(call.body)) {
    const json = toText(call.body!)
    if (isJsonObject(json)) call.body = jsonToForm(json, config.queryFormat)
  }
}

function limitBody({ config }: Endpoint, call: Call): void {
  const { body, length } = call
  if (isGetOrHead(call.method)) throw malformed(`${call.method} cannot have a body. Set \`method\`, or use \`query\`.`)

  const type = call.headers['content-type']
  const option = (isJsonType(type) || isFormType(type)) && !isByteStream(body) ? 'maxJsonSize' : 'maxUploadSize'
  const limit = config[option]
  const knownSize = isByteStream(body) ? length ?? 0 : Buffer.byteLength(body!)
  if (knownSize > limit) throw tooLarge(option, limit)
  if (isByteStream(body)) call.body = limitSize(body, limit, () => tooLarge(option, limit))
}
