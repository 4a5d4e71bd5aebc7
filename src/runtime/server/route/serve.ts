import { ProxyError } from '../../shared/errors'
import { CLIENT_HEADER, COOKIE_HEADER, HOOKED_HEADER, isGetOrHead } from '../../shared/protocol'
import { takeChannel } from '../callers/channel'
import type { Channel } from '../callers/channel'
import { RequestVisitor, visitorOf } from '../callers/visitor'
import { isByteStream } from '../http/bytes'
import { headerOf } from '../http/header-values'
import type { Lifetime } from '../http/lifetime'
import { endWithReply } from '../http/reply-end'
import { logFailure } from '../log'
import { host, useGateway } from '../registry'
import { toErrorReply } from '../stages/error-reply'
import type { Reply } from '../types'
import { addCorsHeaders, answerPreflight, checkOrigin } from './cors'
import type { Described } from './envelope'
import type { Incoming } from './incoming'
import { readPathCall, readPostedCall } from './read-call'
import { disguise, frame, withoutLength } from './reply-forms'
import { config, mocks } from '#partyline/config'

const TARGET_RE = /^\/([\w-]+)(?:\?.*|\/proxy((?:[/?].*)?))?$/s

interface Target {
  id: string
  /** Absent on the POST route. */
  path?: string
}

/** Answers `<route>/<id>` and `<route>/<id>/proxy/<path>`. It never throws, and the host sends the reply as it is. */
export function serveRoute(incoming: Incoming): Promise<Reply> {
  const channel = takeChannel(incoming.headers, incoming.url)
  return channel ? serveSsr(incoming, channel) : serveBrowser(incoming)
}

async function serveBrowser(incoming: Incoming): Promise<Reply> {
  const target = targetOf(incoming)
  const lifetime = incoming.watch()
  let origin: string | undefined
  let reply: Reply
  try {
    origin = checkOrigin(incoming)
    reply = (origin && answerPreflight(incoming)) || await forward(incoming, target, lifetime)
  }
  catch (error) {
    reply = toFailure(error, incoming, target, lifetime)
  }

  if (incoming.headers[CLIENT_HEADER]) reply = disguise(reply)
  addCorsHeaders(reply, origin)
  frame(reply, incoming.method)
  // Once the status has gone out, only the log can say why a body broke off.
  if (isByteStream(reply.body)) lifetime.onEnd(reason => reason instanceof ProxyError && logFailure(target.id, reason))
  return endWithReply(reply, lifetime)
}

/** The reply goes back through the channel. The app's middleware and hooks see only its status. */
export async function serveSsr(incoming: Incoming, channel: Channel): Promise<Reply> {
  const target = targetOf(incoming)
  try {
    channel.reply = await forward(incoming, target, channel.lifetime, channel)
  }
  catch (error) {
    channel.reply = toFailure(error, incoming, target, channel.lifetime)
  }
  return { status: channel.reply.status, statusText: '', headers: {} }
}

function targetOf({ url }: Incoming): Target {
  const match = url.startsWith(config.route) ? TARGET_RE.exec(url.slice(config.route.length)) : undefined
  return { id: match?.[1] ?? '', path: match?.[2] }
}

async function forward(incoming: Incoming, target: Target, lifetime: Lifetime, channel?: Channel): Promise<Reply> {
  const { id, path } = target
  const { endpoint, send } = useGateway(id)
  const { event, headers } = incoming
  const isPosted = path === undefined
  if (isPosted && incoming.method !== 'POST') throw new ProxyError('METHOD_NOT_ALLOWED')
  if (!isPosted && endpoint.config.transport !== 'path') throw new ProxyError('UNKNOWN_ENDPOINT')

  const described = isPosted ? readPostedCall(incoming, endpoint.config) : readPathCall(incoming, endpoint.config, path)
  const call = await described
  const reply = await send({
    path: call.path,
    method: call.method,
    query: call.query,
    headers: call.headers,
    body: call.body,
    type: call.type,
    length: call.length,
    from: channel ? 'ssr' : 'browser',
    visitor: channel ? visitorOf(event, channel.page) : new RequestVisitor(event, undefined, headers),
    seenByCdn: isPosted || channel ? undefined : headers,
    acceptEncoding: incoming.carriesCompressed ? headerOf(headers, 'accept-encoding') : undefined,
    reading: channel?.reading,
    once: headers[CLIENT_HEADER] === 'once',
    hooked: import.meta.dev || mocks ? headerOf(headers, HOOKED_HEADER) : undefined,
  }, lifetime)

  if (headers[CLIENT_HEADER] && isWrite(call) && setsCookie(reply, incoming)) reply.headers[COOKIE_HEADER] = '1'

  const isPostedHead = isPosted && !reply.body && /^head$/i.test(call.method as string)
  return isPostedHead && !channel ? withoutLength(reply) : reply
}

function isWrite({ method }: Described): boolean {
  return typeof method === 'string' && !isGetOrHead(method.toUpperCase())
}

/** By the API's own header, or through a hook, as when that keeps a login's token in a cookie. */
function setsCookie({ headers }: Reply, { event }: Incoming): boolean {
  return !!headers['set-cookie']?.length || host.setCookiesOf(event).length > 0
}

function toFailure(error: unknown, { event }: Incoming, { id }: Target, lifetime: Lifetime): Reply {
  // Nobody is there to read it.
  if (lifetime.reason) return { status: 499, statusText: '', headers: {} }

  const reply = toErrorReply(host, error, id, event)
  if (reply.status === 405) reply.headers.allow = 'POST'
  return reply
}
