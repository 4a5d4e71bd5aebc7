import { ProxyError } from '../../shared/errors'
import type { Rate } from '../endpoint/config'
import type { Endpoint } from '../endpoint/endpoint'
import type { Host } from '../host'
import { isByteStream } from '../http/bytes'
import { IdleWatch } from '../limits/idle-watch'
import { Queue } from '../limits/queue'
import { createLimiter } from '../limits/window'
import type { Limiter } from '../limits/window'
import { warn } from '../log'
import { networkOf } from '../policy/origin'
import { useSharedStorage } from '../sharing/storage'
import { prolong } from '../sharing/work'
import type { Call, Reply, Stage } from '../types'

/** How long an idle caller keeps its turn on an endpoint without a `timeout`, in milliseconds. */
const DEFAULT_PATIENCE = 30_000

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
  const { concurrency, rateLimit, maxQueue, timeout } = endpoint.config
  if (!concurrency && !rateLimit) return next
  const limiter = rateLimit && limiterFor(endpoint, host, 'rate', rateLimit)
  const queue = new Queue(concurrency || Infinity, maxQueue, limiter)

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
