import { Lifetime } from '../http/lifetime'
import type { Stage } from '../types'

/**
 * Gives each attempt the lifetime that its turn, its socket and its timers hang on. It ends with the API's last byte,
 * with a failure, with the call's next attempt or with the call, so no stage above can leak them by dropping a reply.
 */
export const openExchange: Stage = (_endpoint, next) => (call) => {
  const { trace } = call
  trace.exchange?.end()
  trace.exchange = new Lifetime(call.lifetime)
  return next({ ...call, lifetime: trace.exchange })
}
