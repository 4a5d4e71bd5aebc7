import { defineEventHandler } from 'h3'
import type { EventHandler, H3Event } from 'h3'
import { ProxyError } from '../../shared/errors'
import { CLIENT_HEADER, HOOKED_HEADER } from '../../shared/protocol'
import { toErrorReply } from '../stages/error-reply'
import { headerOf } from '../http/header-values'
import type { Lifetime } from '../http/lifetime'
import { useGateway } from '../registry'
import { endWithReply } from '../http/reply-end'
import type { Reply } from '../types'
import { addCorsHeaders, answerPreflight, checkOrigin } from './cors'
import { readPathCall, readPostedCall } from './read-call'
import { channelOf } from './ssr'
import type { Channel } from './ssr'
import { isQueued, lifetimeOf, setLifetime, toVisitor, watchResponse } from './visitor'
import { disguise, withoutLength, writeReply } from './write-reply'
import { config } from '#partyline/config'

const TARGET_RE = /^\/([\w-]+)(?:\?.*|\/proxy((?:[/?].*)?))?$/s

/** Serves `<route>/<id>` and `<route>/<id>/proxy/<path>`. */
const handler: EventHandler = defineEventHandler(async (event) => {
  const { req, res } = event.node
  const channel = channelOf(event)
  // Its reply would hold a turn that the requests before it may need.
  if (isQueued(event)) await new Promise(resolve => res.once('socket', resolve))
  const lifetime = channel?.lifetime ?? watchResponse(event)
  // Taken from the URL as it was sent: h3 has decoded `event.path`, and only one spelling may get past a guard on the route.
  const [, id = '', path] = (req.url!.startsWith(config.route) && TARGET_RE.exec(req.url!.slice(config.route.length))) || []

  let origin: string | undefined
  let reply: Reply
  try {
    if (channel) setLifetime(event, lifetimeOf(channel.page))
    else origin = checkOrigin(event)
    reply = (origin && answerPreflight(event)) || await forward(event, id, path, lifetime, channel)
  }
  catch (error) {
    if (lifetime.reason) return void res.end()
    reply = toErrorReply(error, id, event)
    if (reply.status === 405) reply.headers.allow = 'POST'
  }

  if (channel) {
    channel.reply = reply
    res.statusCode = reply.status
    return void res.end()
  }
  if (req.headers[CLIENT_HEADER]) reply = disguise(reply)
  addCorsHeaders(reply, origin)
  return writeReply(event, endWithReply(reply, lifetime), id)
})

async function forward(event: H3Event, id: string, path: string | undefined, lifetime: Lifetime, channel?: Channel): Promise<Reply> {
  const gateway = useGateway(id)
  const { endpoint, send } = gateway
  if (channel) channel.gateway = gateway

  const { headers } = event.node.req
  const posted = path === undefined
  if (posted && event.method !== 'POST') throw new ProxyError('METHOD_NOT_ALLOWED')
  if (!posted && endpoint.config.transport !== 'path') throw new ProxyError('UNKNOWN_ENDPOINT')

  const call = await (posted ? readPostedCall(event, endpoint) : readPathCall(event, endpoint, path))
  const reply = await send({
    path: call.path,
    method: call.method,
    query: call.query,
    headers: call.headers,
    body: call.body,
    type: call.type,
    length: call.length,
    from: channel ? 'ssr' : 'browser',
    visitor: toVisitor(event, channel?.page),
    acceptEncoding: headerOf(headers, 'accept-encoding'),
    reading: channel?.reading,
    once: headers[CLIENT_HEADER] === 'once',
    hooked: import.meta.dev ? headerOf(headers, HOOKED_HEADER) : undefined,
  }, lifetime)

  return posted && !channel && !reply.body && /^head$/i.test(call.method as string) ? withoutLength(reply) : reply
}

export default handler
