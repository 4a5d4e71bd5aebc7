import { isByteStream } from '../http/bytes'
import { Lifetime } from '../http/lifetime'
import type { Stage } from '../types'

/**
 * Gives each attempt the lifetime that its turn, its socket and its timers hang on. It ends with the API's last byte,
 * with a failure, with the call's next attempt or with the call, so no stage above can leak them by dropping a reply.
 */
export const openExchange: Stage = (_endpoint, next) => async (call) => {
  if (call.lifetime.reason) throw call.lifetime.reason
  call.trace.exchange?.end()
  const lifetime = new Lifetime(call.lifetime)
  call.trace.exchange = lifetime

  try {
    const reply = await next({ ...call, lifetime })
    if (isByteStream(reply.body)) reply.cancel = () => lifetime.end()
    else lifetime.finish()
    return reply
  }
  catch (error) {
    lifetime.end(error)
    throw error
  }
}
