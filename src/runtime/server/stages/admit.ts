import { chooseType, JSON_TYPE } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { isFormType, isJsonType } from '../../shared/media-type'
import { baseUrlHeader, isRead } from '../../shared/protocol'
import { appendQuery } from '../../shared/query'
import { isPlainObject } from '../../shared/values'
import { isByteStream, limitSize, tooLarge, toText } from '../http/bytes'
import type { Endpoint } from '../endpoint/endpoint'
import type { Lifetime } from '../http/lifetime'
import { isReserved, malformed, parseCallHeaders, TOKEN_RE } from '../policy/headers'
import { LOCAL_ORIGIN, parseBase, pathInBase, readLoosely, resolvePath } from '../policy/url'
import type { Base } from '../policy/url'
import { isJsonObject, jsonToForm, toSearch } from '../policy/visitor-data'
import type { Call, CallInput, RequestHeaders } from '../types'

const MAX_URL_LENGTH = 64 * 1024

/** Any other header that a call sets may be a credential. */
const IMPERSONAL_HEADER_RE = /^(?:accept|content-|if-|range$|cache-control$|pragma$)/

/** Judges a call before any secret is near it, and turns it into what the other stages work on. */
export function admit(endpoint: Endpoint, input: CallInput, lifetime: Lifetime): Call {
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
    personal ||= !IMPERSONAL_HEADER_RE.test(name)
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
  assertAllowed(endpoint, call)
  if (call.body !== undefined) {
    settleType(endpoint, call)
    limitBody(endpoint, call)
  }
  return call
}

export function assertAllowed(endpoint: Endpoint, call: Call): void {
  // Through itself, the proxy would offer every endpoint, and call itself without end.
  if (call.origin === LOCAL_ORIGIN && `/${readLoosely(call.path).filter(Boolean).join('/')}/`.startsWith(`${endpoint.routeRoot}/`)) {
    throw new ProxyError('PATH_OUTSIDE_URL')
  }
  if (endpoint.allows && call.input.from !== 'nitro' && !endpoint.allows(call.method, pathInBase(call))) throw new ProxyError('NOT_ALLOWED')
}

function parseMethod(input: unknown): string {
  if (input === undefined || input === 'GET') return 'GET'
  if (typeof input !== 'string' || input.length > 32 || !TOKEN_RE.test(input)) throw malformed('`method` must be an HTTP method.')

  const method = input.toUpperCase()
  // TRACE would echo the secrets, and CONNECT would open a tunnel.
  if (method === 'TRACE' || method === 'TRACK' || method === 'CONNECT') throw malformed(`${method} is never forwarded.`)
  return method
}

function parseTarget({ config, route }: Endpoint, { path, query }: CallInput): string {
  if (typeof path !== 'string') throw malformed('`path` must be a string.')
  if (query != null && typeof query !== 'string' && !isPlainObject(query)) throw malformed('`query` must be an object or a string.')

  // A link that the proxy wrote, such as the next page in `Link`, can be used as a path.
  const own = path.startsWith(route) && path.startsWith('/proxy', route.length) ? path.slice(route.length + '/proxy'.length) : path
  const target = appendQuery(own.includes('#') ? own.slice(0, own.indexOf('#')) : own, isPlainObject(query) ? toSearch(query, config.queryFormat) : query ?? '')
  if (target.length > MAX_URL_LENGTH) throw malformed('The path and the query are longer than 64 kB.')
  return target
}

function chooseBase({ bases, appBaseUrl, config }: Endpoint, choice: string): Base {
  const wanted = parseBase(choice, appBaseUrl)
  const listed = config.allowedUrls.length ? bases.find(base => base.origin === wanted?.origin && base.path === wanted.path) : undefined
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
  if (isRead(call.method)) throw malformed(`${call.method} cannot have a body. Set \`method\`, or use \`query\`.`)

  const type = call.headers['content-type']
  const option = (isJsonType(type) || isFormType(type)) && !isByteStream(body) ? 'maxJsonSize' : 'maxUploadSize'
  const limit = config[option]
  if ((isByteStream(body) ? length ?? 0 : Buffer.byteLength(body!)) > limit) throw tooLarge(option, limit)
  if (isByteStream(body)) call.body = limitSize(body, limit, () => tooLarge(option, limit))
}
