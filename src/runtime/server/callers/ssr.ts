import type { Bridge, RouteRequest } from '../../shared/bridge'
import { isByteStream } from '../http/bytes'
import { toRequestBody } from '../http/request-body'
import { host } from '../registry'
import type { Reply, RequestHeaders } from '../types'
import { endpointIdIn, withChannel } from './channel'
import type { Channel } from './channel'
import { takeShortcut } from './shortcut'
import { visitorOf } from './visitor'
import type { RequestVisitor } from './visitor'
import { withLifetime } from './with-lifetime'
import { config } from '#partyline/config'

/** These describe the request for the page, not the visitor. */
const PAGE_HEADERS = new Set([
  // What it may be answered with.
  'accept',
  'accept-encoding',
  'range',
  'cache-control',
  'pragma',
  'last-event-id',
  // How it travelled.
  'connection',
  'keep-alive',
  'transfer-encoding',
  'upgrade',
  'expect',
])
const PAGE_HEADER_PREFIX_RE = /^(?::|content-|if-|x-api-party-)/

/** Takes a call from SSR the way that the browser's would go, through all of the app's middleware and hooks. */
export const fetchInProcess: Bridge['fetch'] = (event, url, request, reading) => {
  const page = visitorOf(event)
  const endpointId = endpointIdIn(url)!
  return withLifetime(page.lifetime, request.signal, (lifetime) => {
    return send(url, request, { endpointId, page, lifetime, reading })
  })
}

async function send(url: string, request: RouteRequest, channel: Channel): Promise<Reply> {
  const { page } = channel
  const headers = Object.assign(headersOfVisitor(page), request.headers)
  const { body, length } = await toRequestBody(request.body, headers)
  if (body !== undefined) {
    const size = isByteStream(body) ? length : Buffer.byteLength(body)
    if (size === undefined) headers['transfer-encoding'] = 'chunked'
    else headers['content-length'] = String(size)
  }

  const pageRequest = { url: encodeUrl(url), method: request.method, headers, body, address: page.address() }
  const answer = config.ssrMiddleware
    ? await withChannel(channel, headers, () => host.fetchForPage(page.event, pageRequest))
    : await takeShortcut(pageRequest, channel)
  // Middleware and hooks that ran for this call may have set cookies.
  page.addCookies(answer.headers['set-cookie'])
  page.addCookies(channel.reply?.headers['set-cookie'])
  // Without a reply in the channel, middleware has not let the call through.
  return channel.reply ?? answer
}

function headersOfVisitor(page: RequestVisitor): RequestHeaders {
  const sent = page.headers
  // With this, Nuxt answers an error in middleware with JSON instead of rendering a page.
  const headers: RequestHeaders = { accept: 'application/json' }
  for (const name in sent) {
    if (!PAGE_HEADERS.has(name) && !PAGE_HEADER_PREFIX_RE.test(name)) headers[name] = sent[name] as string
  }

  const cookie = page.cookie()
  if (cookie !== undefined) headers.cookie = cookie
  return headers
}

/** A browser would encode spaces and other scripts before it sent the URL. */
function encodeUrl(url: string): string {
  return url.replace(/[^\x21-\x7E]+/g, encodeURIComponent)
}
