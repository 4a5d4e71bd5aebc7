import type { H3Event } from 'h3'
import { useNitroApp } from 'nitropack/runtime'
import type { RouteRequest } from '../../shared/bridge'
import type { Untyped } from '../../shared/types'
import { toArray } from '../../shared/values'
import { fromWebStream, isByteStream, toChunk, toWebStream } from '../bytes'
import { withLifetime } from '../caller'
import type { Lifetime } from '../lifetime'
import { toRequestBody } from '../request-body'
import type { Reply, RequestHeaders } from '../types'
import { addressOf, addSetCookies, currentCookie, lifetimeOf } from './visitor'

/** Travels with a call from SSR, so that the route can hand its reply back as it is, stream and all. */
export interface Channel {
  page: H3Event
  lifetime: Lifetime
  reply?: Reply
}

/** A symbol, so that nothing which arrives over the network can pose as SSR. */
const CHANNEL = Symbol('channel')

/** These describe the request for the page, not the visitor. */
const PAGE_HEADER_RE = /^(?::|content-|if-|x-api-party-|(?:accept|accept-encoding|range|connection|keep-alive|transfer-encoding|upgrade|expect|cache-control|pragma|last-event-id)$)/

export function channelOf(event: H3Event): Channel | undefined {
  return (event.node.req as Untyped).__unenv__?.[CHANNEL]
}

/** Sends a call from SSR the way that the browser's would go, through the app's middleware, but without a socket. */
export function fetchInProcess(page: H3Event, url: string, request: RouteRequest): Promise<Response> {
  return withLifetime(lifetimeOf(page), request.signal, async (lifetime) => {
    const channel: Channel = { page, lifetime }
    const headers = { ...visitorHeaders(page), ...request.headers }
    const { body, length } = await toRequestBody(request.body, headers)
    if (body !== undefined) {
      const size = isByteStream(body) ? length : Buffer.byteLength(body)
      if (size === undefined) headers['transfer-encoding'] = 'chunked'
      else headers['content-length'] = String(size)
    }

    const { _platform, waitUntil } = page.context
    const answer = await useNitroApp().localCall({
      url: encodeUrl(url),
      method: request.method,
      headers,
      body: isByteStream(body) ? toWebStream(body) : body,
      protocol: (page.node.req.socket as Untyped)?.encrypted ? 'https' : 'http',
      context: { [CHANNEL]: channel, waitUntil, _platform: { ..._platform, clientAddress: addressOf(page) } },
    } as Untyped)

    // Cookies come from the API, and from the middleware and hooks that ran for this call.
    addSetCookies(page, answer.headers['set-cookie'] as string[] | undefined)
    addSetCookies(page, channel.reply?.headers['set-cookie'])
    return channel.reply ?? toReply(answer)
  })
}

function visitorHeaders(page: H3Event): RequestHeaders {
  const { headers: sent } = page.node.req
  // With this, Nuxt answers an error in middleware with JSON instead of rendering a page.
  const headers: RequestHeaders = { accept: 'application/json' }
  for (const name in sent) {
    if (!PAGE_HEADER_RE.test(name)) headers[name] = sent[name] as string
  }
  headers.cookie = currentCookie(page)!
  if (!headers.cookie) delete headers.cookie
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
