import type { IncomingMessage } from 'node:http'
import { defineEventHandler } from 'h3'
import type { EventHandler } from 'h3'
import { serveRoute } from '../../route/serve'
import { isQueued, untilFirstInLine, watchResponse } from '../node/lifetime'
import { EventBody } from './body'
import { respond } from './respond'

const handler: EventHandler = defineEventHandler(async (event) => {
  const { req, res } = event.node
  if (isQueued(event.node)) await untilFirstInLine(event.node)

  return respond(event, await serveRoute({
    event,
    method: event.method,
    // h3 has decoded `event.path`.
    url: req.url!,
    headers: req.headers,
    body: new EventBody(event),
    carriesCompressed: !!res.socket,
    isOwn: isFromEventFetch(req),
    watch: () => watchResponse(res),
  }))
})

export default handler

/** `event.$fetch` passes the event's context along, and only this field shows it. Without it, such a call is judged as a browser's. */
function isFromEventFetch(req: IncomingMessage): boolean {
  return !!(req as { __unenv__?: { nitro?: unknown } }).__unenv__?.nitro
}
