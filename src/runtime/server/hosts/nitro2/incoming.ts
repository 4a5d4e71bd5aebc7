import type { H3Event } from 'h3'
import type { Lifetime } from '../../http/lifetime'
import type { ReplyHeaders } from '../../http/types'
import type { BodySource, Incoming } from '../../route/incoming'
import { watchResponse } from '../node/lifetime'
import { EventBody } from './body'

export class IncomingEvent implements Incoming {
  readonly method: string
  readonly url: string
  readonly headers: ReplyHeaders
  readonly body: BodySource
  readonly carriesCompressed: boolean

  constructor(readonly event: H3Event) {
    const { req, res } = event.node
    this.method = event.method
    // h3 has decoded `event.path`.
    this.url = req.url!
    this.headers = req.headers
    this.body = new EventBody(event)
    this.carriesCompressed = !!res.socket
  }

  /** `event.$fetch` passes the event's context along, which only this field shows. Without it, the origin is checked. */
  get isOwn(): boolean {
    return !!(this.event.node.req as { __unenv__?: { nitro?: unknown } }).__unenv__?.nitro
  }

  watch(): Lifetime {
    return watchResponse(this.event.node.res)
  }
}
