import { ProxyError } from '../../shared/errors'
import { isByteStream } from '../bytes'
import { Queue } from '../limits/queue'
import { createLimiter } from '../limits/window'
import { prolong } from '../sharing'
import type { ByteStream, Call, Reply, Stage } from '../types'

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

/** An IPv6 visitor has a whole /64 to choose addresses from. Some proxies append a port. */
function networkOf(address: string): string {
  const v4 = /(?:^|:)(\d+\.\d+\.\d+\.\d+)\]?(?::\d+)?$/.exec(address)?.[1]
  if (v4) return v4

  const [head = [], tail = []] = address.replace(/^\[|\].*|%.*/g, '').split('::').map(half => half.split(':').filter(Boolean))
  const groups = [...head, ...Array.from({ length: 8 - head.length - tail.length }, () => '0'), ...tail]
  return groups.slice(0, 4).map(group => Number.parseInt(group, 16)).join(':')
}

/** Holds each attempt back until `concurrency` and `rateLimit` have room for it. */
export const limitRequests: Stage = ({ id, config: { concurrency, rateLimit, maxQueue, storage } }, next) => {
  if (!concurrency && !rateLimit) return next
  const queue = new Queue(concurrency || Infinity, maxQueue, rateLimit && createLimiter(rateLimit, `${id}:rate`, storage))

  async function sendInTurn(call: Call): Promise<Reply> {
    const leave = await queue.enter(call.lifetime)

    async function* untilRead(body: ByteStream): ByteStream {
      try {
        yield* body
      }
      finally {
        leave()
      }
    }

    try {
      const reply = await next(call)
      const { body, cancel } = reply
      if (!isByteStream(body) || !cancel) {
        leave()
        return reply
      }
      // The API is still busy with a reply that is on its way.
      call.lifetime.onEnd(leave)
      return {
        ...reply,
        body: untilRead(body),
        cancel() {
          cancel()
          leave()
        },
      }
    }
    catch (error) {
      leave()
      throw error
    }
  }

  return (call) => {
    if (call.foreign) return next(call)
    const reply = sendInTurn(call)
    prolong(call, reply)
    return reply
  }
}
