import { defineEventHandler } from 'h3'
import type { EventHandler } from 'h3'
import { serveRoute } from '../../route/serve'
import { isQueued, untilFirstInLine } from '../node/lifetime'
import { IncomingEvent } from './incoming'
import { respond } from './respond'

const handler: EventHandler = defineEventHandler(async (event) => {
  if (isQueued(event.node)) await untilFirstInLine(event.node)
  return respond(event, await serveRoute(new IncomingEvent(event)))
})

export default handler
