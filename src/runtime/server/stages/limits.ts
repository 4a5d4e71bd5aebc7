import { ProxyError } from '../../shared/errors'
import type { EndpointConfig, Rate } from '../endpoint/config'
import type { Endpoint } from '../endpoint/endpoint'
import type { Host } from '../host'
import { isByteStream } from '../http/bytes'
import { IdleWatch } from '../limits/idle-watch'
import { Queue } from '../limits/queue'
import type { QueueLimits } from '../limits/queue'
import { createLimiter } from '../limits/window'
import type { Limiter } from '../limits/window'
import { warn } from '../log'
import { networkOf, visitorKeyOf } from '../policy/origin'
import { useSharedStorage } from '../sharing/storage'
import { prolong } from '../sharing/work'
import type { Call, Reply, Stage } from '../types'

/** How long an idle caller keeps its turn on an endpoint without a `timeout`, in milliseconds. */
const DEFAULT_PATIENCE = 30_000

/** A queue that has stood still for this many times its patience, beyond a rate's span, refuses its waiters. */
const STANDSTILL_FACTOR = 5

export function queueLimitsOf({ timeout, maxQueue, rateLimit }: EndpointConfig, concurrency: number): QueueLimits {
  const patience = timeout || DEFAULT_PATIENCE
  const maxStandstill = STANDSTILL_FACTOR * patience + (rateLimit?.seconds ?? 0) * 1000
  return { concurrency, maxWaiting: maxQueue, patience, maxStandstill }
}

function limiterFor({ id, config }: Endpoint, host: Host, kind: 'visitor' | 'rate', rate: Rate): Limiter {
  return createLimiter(rate, `${id}:${kind}`, config.storage ? useSharedStorage(host, config.storage) : undefined)
}

/** Keeps one visitor from spending everybody's quota. */
export const limitVisitors: Stage = (endpoint, next, host) => {
  const { visitorLimit } = endpoint.config
  if (!visitorLimit) return next
  const take = limiterFor(endpoint, host, 'visitor', visitorLimit)

  return async (call) => {
    const { visitor } = call.input
    const address = visitor?.address()
    if (visitor && !address && !import.meta.prerender) warnOfNoAddress(endpoint)

    const wait = address ? await take(networkOf(address)) : 0
    if (wait) throw new ProxyError('TOO_MANY_CALLS').retryIn(wait)
    return next(call)
  }
}

function warnOfNoAddress({ id }: Endpoint): void {
  const problem = `${id}: \`visitorLimit\` has no effect on a call whose visitor's address this host does not tell.`
  warn(`${id} address`, `${problem} Put a reverse proxy before the app, and set \`server.trustProxy\`.`, Infinity)
}

/** Holds each exchange back until `concurrency` and `rateLimit` have room for it. */
export const limitRequests: Stage = (endpoint, next, host) => {
  const { concurrency, rateLimit } = endpoint.config
  if (!concurrency && !rateLimit) return next
  const limiter = rateLimit && limiterFor(endpoint, host, 'rate', rateLimit)
  const limits = queueLimitsOf(endpoint.config, concurrency || Infinity)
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
