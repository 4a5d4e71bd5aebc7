import { createFetchError } from 'ofetch'
import type { FetchContext, FetchError, FetchResponse } from 'ofetch'
import { ERROR_HEADER, isRead } from './protocol'
import type { ApiContext, Callbacks, ResolvedCallOptions } from './types'
import { isStream, toArray } from './values'

export type Exchange = (ctx: ApiContext) => Promise<FetchResponse<unknown>>

/** Runs a callback in the surroundings that it expects, such as the Nuxt context. */
type Within = (callback: () => unknown) => unknown

type Answered = ApiContext & { response: FetchResponse<unknown> }
type Unanswered = ApiContext & { error: Error }

const RETRY_STATUSES = [408, 409, 425, 429, 500, 502, 503, 504]

/** The caller gave up. A timeout also aborts the request, but is a failure. */
export function isAbort(error: unknown, signal?: AbortSignal | null): boolean {
  if (signal?.aborted) return signal.reason?.name !== 'TimeoutError'

  const { name, statusCode, cause } = (error ?? {}) as Partial<FetchError>
  // Nitro 3 knows its own errors by their name, so that of a visitor who has left says it in its cause.
  const hasLeft = !import.meta.client && statusCode === 499 && (cause as Error | undefined)?.name === 'AbortError'
  return name === 'AbortError' || hasLeft
}

export function toFetchError(ctx: ApiContext): FetchError {
  const error = createFetchError({ ...ctx } as FetchContext)
  if (ctx.response?.headers.has(ERROR_HEADER)) error.message += `. ${ctx.response._data?.message ?? ''}`
  return error
}

/** Takes one call through its timeout, its retries and its callbacks. */
export async function runCall(
  ctx: ApiContext,
  exchange: Exchange,
  within: Within = callback => callback(),
): Promise<FetchResponse<unknown>> {
  const { options } = ctx
  const { signal, timeout } = options
  let timer: ReturnType<typeof setTimeout> | undefined

  const emit = async <Args extends unknown[]>(callbacks: Callbacks<Args>, ...args: Args): Promise<void> => {
    for (const callback of toArray(callbacks)) await within(() => callback(...args))
  }

  async function attempt(retries: number): Promise<FetchResponse<unknown>> {
    ctx.error = undefined
    ctx.response = undefined
    if (timeout) {
      // Not AbortSignal.timeout, which would go on to cut off a stream that began in time.
      const controller = new AbortController()
      timer = abortAfter(timeout, controller)
      options.signal = eitherSignal(signal, controller.signal)
    }
    if (options.onRequest) await emit(options.onRequest, ctx)

    try {
      ctx.response = await exchange(ctx)
    }
    catch (error) {
      if (isAbort(error, options.signal) || !(error instanceof NoReply)) throw error
      ctx.error = error.cause as Error
    }
    finally {
      clearTimeout(timer)
    }

    if (ctx.response) {
      if (options.onResponse) await emit(options.onResponse, ctx as Answered)
      if (ctx.response.status < 400 || options.ignoreResponseError) return ctx.response
      await emit(options.onResponseError ?? [], ctx as Answered)
    }
    else {
      await emit(options.onRequestError ?? [], ctx as Unanswered)
    }

    if (retries < 1 || signal?.aborted || !isWorthRetrying(options, ctx.response)) throw toFetchError(ctx)

    const { retryDelay } = options
    const delay = typeof retryDelay === 'function' ? retryDelay(ctx) : retryDelay
    await new Promise(resolve => setTimeout(resolve, delay))
    return attempt(retries - 1)
  }

  let response: FetchResponse<unknown> | undefined
  try {
    response = await attempt(retriesOf(options))
    if (options.onSuccess) await emit(options.onSuccess, response._data, ctx)
    return response
  }
  catch (error) {
    if (!response && !isAbort(error, signal)) await emit(options.onError ?? [], error as FetchError, ctx)
    throw error
  }
  finally {
    clearTimeout(timer)
    if (options.onFinish) await emit(options.onFinish, ctx)
  }
}

function abortAfter(timeout: number, controller: AbortController): ReturnType<typeof setTimeout> {
  return setTimeout(() => controller.abort(new DOMException(`No reply within ${timeout} ms.`, 'TimeoutError')), timeout)
}

/** The server retries for a proxied call. A direct call has only this layer, which gives a read one more try. */
function retriesOf({ retry, client, method }: ResolvedCallOptions): number {
  return +(retry ?? (!!client && isRead(method)))
}

/** A stream can be sent only once. No reply at all counts as a 500. */
function isWorthRetrying({ body, retryStatusCodes }: ResolvedCallOptions, response?: Response): boolean {
  return !isStream(body) && (retryStatusCodes ?? RETRY_STATUSES).includes(response?.status ?? 500)
}

/** Thrown by an exchange when the network failed, to tell that from a hook's error, which is passed on as it is. */
export class NoReply extends Error {}

export function toRejection(cause: unknown, signal?: AbortSignal | null): unknown {
  const reason = signal?.aborted ? signal.reason : cause
  return isAbort(cause, signal) ? reason : new NoReply('', { cause: reason })
}

/** Aborts when the caller's signal does, if there is one, or ours. */
export function eitherSignal(callers: AbortSignal | null | undefined, ours: AbortSignal): AbortSignal {
  return callers ? AbortSignal.any([callers, ours]) : ours
}

/** Calls `listener` on abort, at once if that has happened. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | null | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener()
  else signal?.addEventListener('abort', listener)
  return () => signal?.removeEventListener('abort', listener)
}
