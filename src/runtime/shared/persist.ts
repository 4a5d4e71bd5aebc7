import { isRead } from './protocol'
import { eitherSignal } from './run'
import type { Attempt, Exchange, Persistence } from './run'
import type { ApiContext, ResolvedCallOptions } from './types'
import { isStream } from './values'

const RETRY_STATUSES = [408, 409, 425, 429, 500, 502, 503, 504]

/** Gives a call its `timeout` and its retries. */
export const persist: Persistence = async (ctx, attempt, exchange) => {
  const { options } = ctx
  const { signal } = options

  for (let retries = retriesOf(options); ; retries--) {
    const response = await (options.timeout ? attemptInTime(ctx, signal, attempt, exchange) : attempt(exchange))
    if (response || !(retries >= 1) || signal?.aborted || !isWorthRetrying(options, ctx.response)) return response

    const { retryDelay } = options
    const delay = typeof retryDelay === 'function' ? retryDelay(ctx) : retryDelay
    await new Promise(resolve => setTimeout(resolve, delay))
    ctx.error = undefined
    ctx.response = undefined
  }
}

/** Not with `AbortSignal.timeout`, which would go on to cut off a stream that began in time. */
function attemptInTime(
  { options }: ApiContext,
  callers: AbortSignal | null | undefined,
  attempt: Attempt,
  exchange: Exchange,
): ReturnType<Attempt> {
  const { timeout } = options
  const controller = new AbortController()
  const timer = setTimeout(() => controller.abort(new DOMException(`No reply within ${timeout} ms.`, 'TimeoutError')), timeout)
  const stopTimer = (): void => clearTimeout(timer)

  options.signal = eitherSignal(callers, controller.signal)
  return attempt(ctx => exchange(ctx).finally(stopTimer)).finally(stopTimer)
}

/** The server retries for a proxied call. A direct call has only this layer, which gives a read one more try. */
function retriesOf(options: ResolvedCallOptions): number {
  return +(options.retry ?? (!!options.client && isRead(options)))
}

/** A stream can be sent only once. No reply at all counts as a 500. */
function isWorthRetrying({ body, retryStatusCodes }: ResolvedCallOptions, response?: Response): boolean {
  return !isStream(body) && (retryStatusCodes ?? RETRY_STATUSES).includes(response?.status ?? 500)
}
