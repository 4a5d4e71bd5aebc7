import { ProxyError } from '../../shared/errors'
import type { Endpoint } from '../endpoint/endpoint'
import { isByteStream } from '../http/bytes'
import { Breaker } from '../limits/breaker'
import type { Verdict } from '../limits/breaker'
import type { Call, Stage } from '../types'

const DOWN_STATUSES = [502, 503, 504]

/** Servers that are well hang up on requests above their limits, which start about here. In bytes. */
const BULKY_SIZE = 8 * 1024

interface BreakerStages {
  /** Judges a call with all its retries. It comes after the cache, whose stale entries then stand in for the API. */
  guardCall?: Stage
  /** Stops a call that was let in before the breaker opened, and has waited since. */
  guardAttempt?: Stage
}

export function createBreakerStages({ id, config, bases }: Endpoint): BreakerStages {
  const { breaker: settings, timeout } = config
  if (!settings) return {}
  // One for each base URL, or a visitor could choose one that is down to shut the others.
  const nameOf = (index: number): string => index ? `${id}, allowedUrls[${index - 1}]` : id
  const breakers = new Map(bases.map((base, index) => [base, new Breaker(nameOf(index), settings)]))
  const patience = Math.max(timeout, settings.seconds * 1000)

  return {
    guardCall: (_endpoint, next) => async (call) => {
      if (call.foreign) return next(call)
      const breaker = breakers.get(call.base)!
      // An upload lasts as long as its visitor likes, so nobody is kept waiting for it.
      const pass = breaker.enter(isByteStream(call.body) ? 0 : patience)
      try {
        const reply = await next({ ...call, pass })
        breaker.report(pass, DOWN_STATUSES.includes(reply.status) ? 'down' : 'up')
        return reply
      }
      catch (error) {
        breaker.report(pass, judgeFailure(error, call))
        throw error
      }
    },

    guardAttempt: (_endpoint, next) => async (call) => {
      try {
        if (call.pass) breakers.get(call.base)!.confirm(call.pass)
      }
      catch (error) {
        call.lifetime.end(error)
        throw error
      }
      return next(call)
    },
  }
}

function judgeFailure(error: unknown, call: Call): Verdict {
  if (call.lifetime.reason || !(error instanceof ProxyError)) return 'unknown'
  const hadNoReply = error.code === 'API_TIMEOUT' || (error.code === 'API_UNREACHABLE' && !isBulky(call))
  return hadNoReply ? 'down' : 'unknown'
}

function isBulky({ path, search, headers, body = '' }: Call): boolean {
  if (isByteStream(body)) return true
  const parts = [path, search, body, ...Object.entries(headers).flat()]
  return parts.reduce((size, part) => size + part.length, 0) > BULKY_SIZE
}
