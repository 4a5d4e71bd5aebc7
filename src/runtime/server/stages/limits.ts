import { ProxyError } from '../../shared/errors'
import { isByteStream } from '../http/bytes'
import { IdleWatch } from '../limits/idle-watch'
import { Queue } from '../limits/queue'
import { createLimiter } from '../limits/window'
import { networkOf } from '../policy/origin'
import { prolong } from '../sharing/work'
import type { Call, Reply, Stage } from '../types'

/** How long an idle caller keeps its turn on an endpoint without a `timeout`, in milliseconds. */
const DEFAULT_PATIENCE = 30_000

/** Keeps one visitor from spending everybody's quota. */
export const limitVisitors: Stage = ({ id, config: { visitorLimit, storage } }, next) => {
  if (!visitorLimit) return next
  const take = createLimiter(visitorLimit, `${id}:visitor`, storage)

  return async (call) => {
    const address = call.input.visitor?.address()
    const wait = address ? await take(networkOf(address)) : 0
    if (wait) throw new ProxyError('TOO_MANY_CALLS').retryIn(wait)
    return next(call)
  }
}

/** Holds each exchange back until `concurrency` and `rateLimit` have room for it. */
export const limitRequests: Stage = ({ id, config: { concurrency, rateLimit, maxQueue, storage, timeout } }, next) => {
  if (!concurrency && !rateLimit) return next
  const queue = new Queue(concurrency || Infinity, maxQueue, rateLimit && createLimiter(rateLimit, `${id}:rate`, storage))

  async function sendInTurn(call: Call): Promise<Reply> {
    const leave = await queue.enter(call.lifetime)
    if (!concurrency) return next(call)

    const watch = (): IdleWatch => new IdleWatch(call.lifetime, timeout || DEFAULT_PATIENCE, leave)
    const reply = await next(isByteStream(call.body) ? { ...call, body: watch().upload(call.body) } : call)
    return isByteStream(reply.body) ? { ...reply, body: watch().download(reply.body) } : reply
  }

  return (call) => {
    if (call.foreign) return next(call)
    const reply = sendInTurn(call)
    prolong(call, reply)
    return reply
  }
}
