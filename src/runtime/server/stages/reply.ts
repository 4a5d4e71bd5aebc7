import { isEventStreamType } from '../../shared/media-type'
import { ATTEMPTS_HEADER, PERSONAL_HEADER } from '../../shared/protocol'
import type { Endpoint } from '../endpoint/endpoint'
import { headerOf, parseNames } from '../http/header-values'
import { DEFAULT_HEADERS, filterReplyHeaders, makePrivate } from '../policy/headers'
import { rewriteLinks } from '../policy/links'
import type { Call, Reply, ReplyHeaders, RequestHeaders, Trace } from '../types'

/** Makes the API's reply fit to be sent from the app's origin. */
export function finishReply(endpoint: Endpoint, call: Call, reply: Reply): Reply {
  const headers = filterReplyHeaders(reply.headers)
  const finished = { ...reply, headers }

  // Hundreds of tags are more than a reverse proxy takes in a header.
  const { cache, cacheControl } = endpoint.config
  if (cache?.tagHeader && cacheControl !== 'keep' && call.input.from !== 'nitro') Reflect.deleteProperty(headers, cache.tagHeader)

  rewriteLinks(finished, endpoint, call)
  headers['x-content-type-options'] = 'nosniff'
  // Browsers refuse to show a PDF in a sandbox. Its scripts have no access to the origin in any case.
  if (headers['content-type'] !== 'application/pdf') headers['content-security-policy'] = 'sandbox'
  // Without this, nginx holds events back until its buffer is full.
  if (isEventStreamType(headerOf(headers, 'content-type'))) headers['x-accel-buffering'] ??= 'no'
  const isPersonal = call.trace.personal && !isVouchedFor(endpoint, call)
  if (isPersonal || variesByUnsentHeader(headers, call)) makePrivate(headers)
  if (call.trace.isSignedIn && call.input.from !== 'nitro') headers[PERSONAL_HEADER] = '1'
  return addTrace(finished, call.trace)
}

/** The API's `Vary` cannot name the header by which a call chooses another base URL. */
function isVouchedFor({ config, base }: Endpoint, call: Call): boolean {
  return config.cacheControl === 'keep' && call.base === base
}

/** A visitor can send a header and yet keep it from the API. A CDN must not store that reply under the header's value. */
function variesByUnsentHeader({ vary }: ReplyHeaders, { headers, input: { seenByCdn } }: Call): boolean {
  if (!vary || !seenByCdn) return false
  const sent: RequestHeaders = { ...DEFAULT_HEADERS, ...headers }
  const isUnsent = (name: string): boolean => Object.hasOwn(seenByCdn, name) && seenByCdn[name] !== sent[name]
  // The proxy itself answers in a coding that the request accepts.
  return parseNames(vary).some(name => name !== 'accept-encoding' && isUnsent(name))
}

export function addTrace(reply: Reply, { cookies, attempts }: Trace): Reply {
  if (cookies) reply.headers['set-cookie'] = cookies.lines
  if (attempts > 1) reply.headers[ATTEMPTS_HEADER] = String(attempts)
  return reply
}
