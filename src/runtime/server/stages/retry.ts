import { ProxyError } from '../../shared/errors'
import { isByteStream } from '../http/bytes'
import { parseHttpDate } from '../http/dates'
import { headerOf } from '../http/header-values'
import type { Call, Reply, Stage } from '../types'
import { onlyReads } from './reads'

const FIRST_DELAY = 200
const TRANSIENT_CODES = ['API_UNREACHABLE', 'API_TIMEOUT', 'BROKEN_REPLY']

export const retry: Stage = (endpoint, next) => {
  const { limit, methods, statusCodes, maxDelay } = endpoint.config.retry
  if (!limit) return next

  /** The count is the whole call's, so that redirects and replays do not multiply the attempts. */
  function takeRetry({ trace }: Call, asked?: number): number | undefined {
    const used = trace.retries ?? 0
    // Coming back sooner than the API has asked would only be refused again.
    if (used >= limit || (asked ?? 0) > maxDelay) return

    trace.retries = used + 1
    // Callers that failed together must not all come back together.
    const backoff = Math.min(maxDelay, FIRST_DELAY * 2 ** used) * (0.5 + Math.random() / 2)
    return asked === undefined ? backoff : Math.min(maxDelay, asked + backoff / 2)
  }

  async function send(call: Call): Promise<Reply> {
    for (;;) {
      let delay: number | undefined
      try {
        const reply = await next(call)
        delay = statusCodes.includes(reply.status) ? takeRetry(call, retryAfterOf(reply)) : undefined
        if (delay === undefined) return reply
        reply.cancel?.()
      }
      catch (error) {
        delay = isTransient(error) && !call.lifetime.reason ? takeRetry(call) : undefined
        if (delay === undefined) throw error
      }
      await call.lifetime.sleep(delay)
    }
  }

  return (call) => {
    // While a probe is under way, all other calls are refused.
    const isSingle = call.input.once || call.pass?.isProbe
    const isListed = methods.includes(call.method) || (methods.includes('GET') && call.method !== 'HEAD' && onlyReads(endpoint, call))
    const mayRepeat = !isSingle && isListed && !isByteStream(call.body)
    return mayRepeat ? send(call) : next(call)
  }
}

function isTransient(error: unknown): boolean {
  return error instanceof ProxyError && TRANSIENT_CODES.includes(error.code)
}

/** In milliseconds (RFC 9110, 10.2.3). */
function retryAfterOf({ headers }: Reply): number | undefined {
  const value = headerOf(headers, 'retry-after')?.trim() ?? ''
  if (/^\d+$/.test(value)) return Number(value) * 1000

  const date = parseHttpDate(value)
  return date && Math.max(0, date - (parseHttpDate(headerOf(headers, 'date')) ?? Date.now()))
}
