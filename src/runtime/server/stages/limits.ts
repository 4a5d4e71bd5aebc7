import type { EndpointConfig } from '../endpoint/config'
import { isByteStream } from '../http/bytes'
import { IdleWatch } from '../limits/idle-watch'
import { Queue } from '../limits/queue'
import type { QueueLimits } from '../limits/queue'
import type { Limiter } from '../limits/window'
import { visitorKeyOf } from '../policy/origin'
import { prolong } from '../sharing/work'
import type { Call, Handler, Reply, Stage } from '../types'

/** How long an idle caller keeps its turn on an endpoint without a `timeout`, in milliseconds. */
const DEFAULT_PATIENCE = 30_000

/** A queue that has stood still for this many times its patience, beyond a rate's span, refuses its waiters. */
const STANDSTILL_FACTOR = 5

export function queueLimitsOf({ timeout, maxQueue, rateLimit }: EndpointConfig, concurrency: number): QueueLimits {
  const patience = timeout || DEFAULT_PATIENCE
  const maxStandstill = STANDSTILL_FACTOR * patience + (rateLimit?.seconds ?? 0) * 1000
  return { concurrency, maxWaiting: maxQueue, patience, maxStandstill }
}

/** Holds each exchange back until `concurrency` and `rateLimit` have room for it. `limiter` counts for the latter. */
export function createQueueStage(limiter: Limiter | undefined): Stage {
  return ({ config }, next) => config.concurrency || limiter ? withQueue(config, limiter, next) : next
}

function withQueue(config: EndpointConfig, limiter: Limiter | undefined, next: Handler): Handler {
  const { concurrency } = config
  const limits = queueLimitsOf(config, concurrency || Infinity)
  const queue = new Queue(limits, limiter)

  async function sendInTurn(call: Call): Promise<Reply> {
    const leave = await queue.enter(call.lifetime, visitorKeyOf(call))
    if (!concurrency) return next(call)

    const watch = (): IdleWatch => new IdleWatch(call.lifetime, limits.patience, leave)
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
