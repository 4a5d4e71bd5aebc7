import type { H3Event } from 'h3'
import type { NitroApp } from 'nitropack/types'
import type { Bridge, RouteRequest } from '../../shared/bridge'
import { CALL_HEADER, CLIENT_HEADER } from '../../shared/protocol'
import type { Reading } from '../../shared/response'
import type { Untyped } from '../../shared/types'
import { toArray } from '../../shared/values'
import { fromWebStream, isByteStream, toChunk, toWebStream } from '../http/bytes'
import { withLifetime } from '../callers/with-lifetime'
import { toErrorReply } from '../stages/error-reply'
import type { Lifetime } from '../http/lifetime'
import type { Gateway } from '../registry'
import { toRequestBody } from '../http/request-body'
import { parseEnvelope } from '../route/envelope'
import type { Reply, RequestHeaders } from '../types'
import { watchOnlookers } from './onlookers'
import { addressOf, addSetCookies, currentCookie, lifetimeOf, toVisitor } from './visitor'

/** Travels with a call from SSR, so that the route can hand its reply back as it is, stream and all. */
export interface Channel {
  page: H3Event
  lifetime: Lifetime
  reading: Reading
  gateway?: Gateway
  reply?: Reply
}

/** A symbol, so that nothing which arrives over the network can pose as SSR. */
const CHANNEL = Symbol('channel')

/** These describe the request for the page, not the visitor. */
const PAGE_HEADER_RE = /^(?::|content-|if-|x-api-party-|(?:accept|accept-encoding|range|connection|keep-alive|transfer-encoding|upgrade|expect|cache-control|pragma|last-event-id)$)/

export function channelOf(event: H3Event): Channel | undefined {
  return (event.node.req as Untyped).__unenv__?.[CHANNEL]
}

/** Returns the function that takes calls from SSR to the proxy route, without a socket. */
export function createInProcessFetch(nitro: NitroApp): Bridge['fetch'] {
  const isUnwatched = watchOnlookers(nitro)
  /** The POST routes that a call has reached through the router, so that no other route or route rule takes their place. */
  const reached = new Map<string, Gateway>()

  async function send(url: string, request: RouteRequest, channel: Channel): Promise<Reply> {
    const gateway = reached.get(url)
    const skipsRouter = gateway && !request.headers[CALL_HEADER] && isUnwatched(gateway.endpoint.id)
    const reply = await (skipsRouter ? sendDirectly(gateway, request, channel) : sendThroughRouter(nitro, url, request, channel))

    if (channel.gateway?.endpoint.route === url) reached.set(url, channel.gateway)
    addSetCookies(channel.page, channel.reply?.headers['set-cookie'])
    return reply
  }
  return (page, url, request, reading) => withLifetime(lifetimeOf(page), request.signal, lifetime => send(url, request, { page, lifetime, reading }))
}

/** The way that the browser's call would go, through all of the app's middleware and hooks. */
async function sendThroughRouter(nitro: NitroApp, url: string, request: RouteRequest, channel: Channel): Promise<Reply> {
  const { page } = channel
  const headers = Object.assign(visitorHeaders(page), request.headers)
  const { body, length } = await toRequestBody(request.body, headers)
  if (body !== undefined) {
    const size = isByteStream(body) ? length : Buffer.byteLength(body)
    if (size === undefined) headers['transfer-encoding'] = 'chunked'
    else headers['content-length'] = String(size)
  }

  const { _platform, waitUntil } = page.context
  const answer = await nitro.localCall({
    url: encodeUrl(url),
    method: request.method,
    headers,
    body: isByteStream(body) ? toWebStream(body) : body,
    protocol: (page.node.req.socket as Untyped)?.encrypted ? 'https' : 'http',
    context: { [CHANNEL]: channel, waitUntil, _platform: { ..._platform, clientAddress: addressOf(page) } },
  } as Untyped)

  // Middleware and hooks that ran for this call may have set cookies.
  addSetCookies(page, answer.headers['set-cookie'] as string[] | undefined)
  return channel.reply ?? toReply(answer)
}

/** The same pipeline, for when the router would only hand the call to it. */
async function sendDirectly({ endpoint, send }: Gateway, request: RouteRequest, channel: Channel): Promise<Reply> {
  const { page, lifetime, reading } = channel
  let call
  try {
    call = parseEnvelope(request.body as string, endpoint.config.queryFormat)
  }
  catch (error) {
    return toErrorReply(error, endpoint.id, page)
  }
  const visitor = toVisitor(page)
  // Most endpoints pass on only headers that the page's request and a call's have in common.
  if (Array.isArray(endpoint.config.forwardHeaders) && endpoint.config.forwardHeaders.some(name => PAGE_HEADER_RE.test(name))) visitor.headers = visitorHeaders(page)
  return channel.reply = await send(Object.assign(call, { from: 'ssr' as const, visitor, reading, once: request.headers[CLIENT_HEADER] === 'once' }), lifetime)
}

function visitorHeaders(page: H3Event): RequestHeaders {
  const { headers: sent } = page.node.req
  // With this, Nuxt answers an error in middleware with JSON instead of rendering a page.
  const headers: RequestHeaders = { accept: 'application/json' }
  for (const name in sent) {
    if (!PAGE_HEADER_RE.test(name)) headers[name] = sent[name] as string
  }
  const cookie = currentCookie(page)
  if (cookie !== undefined) headers.cookie = cookie
  return headers
}

/** A browser would encode spaces and other scripts before it sent the URL. */
function encodeUrl(url: string): string {
  return url.replace(/[^\x21-\x7E]+/g, encodeURIComponent)
}

/** The answer of middleware that did not let the call through. */
function toReply({ status, statusText, headers, body }: Untyped): Reply {
  return {
    status,
    statusText,
    headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, toArray(value).map(String)])),
    ...body instanceof ReadableStream ? fromWebStream(body) : { body: body ? toChunk(body) : undefined },
  }
}
