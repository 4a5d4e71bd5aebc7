import { ProxyError } from '../../shared/errors'
import type { Rate } from '../endpoint/config'
import type { Endpoint } from '../endpoint/endpoint'
import type { Host } from '../host'
import { createLimiter } from '../limits/window'
import type { Limiter } from '../limits/window'
import { warn } from '../log'
import { networkOf } from '../policy/origin'
import { useSharedStorage } from '../sharing/storage'
import type { Stage } from '../types'

export function limiterFor({ id, config }: Endpoint, host: Host, kind: 'visitor' | 'rate', rate: Rate): Limiter {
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
