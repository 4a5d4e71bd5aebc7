import { createFetchError } from 'ofetch'
import type { FetchContext, FetchError, FetchResponse } from 'ofetch'
import { restoreHeaders } from './call'
import { ERROR_HEADER } from './protocol'
import type { ApiContext, Callbacks } from './types'
import { toArray } from './values'

export type Exchange = (ctx: ApiContext) => Promise<FetchResponse<unknown>>

/** Runs a callback in the surroundings that it expects, such as the Nuxt context. */
type Within = (callback: () => unknown) => unknown

type Answered = ApiContext & { response: FetchResponse<unknown> }
type Unanswered = ApiContext & { error: Error }

/** The caller gave up. A timeout also aborts the request, but is a failure. */
export function isAbort(error: unknown, signal?: AbortSignal | null): boolean {
  if (signal?.aborted) return signal.reason?.name !== 'TimeoutError'

  return (error as Error | undefined)?.name === 'AbortError' || (!import.meta.client && hasLeft(error as FetchError))
}

/** Nitro 3 knows its own errors by their name, so that of a visitor who has left says it in its cause. */
function hasLeft(error?: FetchError): boolean {
  return error?.statusCode === 499 && (error.cause as Error | undefined)?.name === 'AbortError'
}

export function toFetchError(ctx: ApiContext): FetchError {
  const error = createFetchError({ ...ctx } as FetchContext)
  if (ctx.response?.headers.has(ERROR_HEADER)) error.message += `. ${ctx.response._data?.message ?? ''}`
  else if (ctx.options._isOperation) error.message += `. ${ctx.response?._data?.errors?.[0]?.message ?? ''}`
  return error
}

/** Makes one attempt, with its callbacks. It gives nothing if that has failed, and `ctx` says how. */
export type Attempt = (exchange: Exchange) => Promise<FetchResponse<unknown> | undefined>

/** Decides how many attempts a call gets, and how long each may take. */
export type Persistence = (ctx: ApiContext, attempt: Attempt, exchange: Exchange) => ReturnType<Attempt>

/** Takes one call through its callbacks. */
export async function runCall(
  ctx: ApiContext,
  exchange: Exchange,
  persist: Persistence,
  within: Within = callback => callback(),
): Promise<FetchResponse<unknown>> {
  const { options } = ctx
  const { signal } = options

  const emit = async <Args extends unknown[]>(callbacks: Callbacks<Args> | undefined, ...args: Args): Promise<void> => {
    for (const callback of toArray(callbacks)) await within(() => callback(...args))
  }

  const attempt: Attempt = async (send) => {
    if (options.onRequest) await emit(options.onRequest, ctx)
    restoreHeaders(options)
    try {
      ctx.response = await send(ctx)
    }
    catch (error) {
      if (isAbort(error, options.signal) || !(error instanceof NoReply)) throw error
      ctx.error = error.cause as Error
      return void await emit(options.onRequestError, ctx as Unanswered)
    }

    if (options.onResponse) await emit(options.onResponse, ctx as Answered)
    if (ctx.response.status < 400 || options.ignoreResponseError) return ctx.response
    await emit(options.onResponseError, ctx as Answered)
  }

  let response: FetchResponse<unknown> | undefined
  try {
    response = await persist(ctx, attempt, exchange)
    if (!response) throw toFetchError(ctx)
    if (options.onSuccess) await emit(options.onSuccess, response._data, ctx)
    return response
  }
  catch (error) {
    if (!response && !isAbort(error, signal)) await emit(options.onError, error as FetchError, ctx)
    throw error
  }
  finally {
    if (options.onFinish) await emit(options.onFinish, ctx)
  }
}

/** Thrown by an exchange when the network failed, to tell that from a hook's error, which is passed on as it is. */
export class NoReply extends Error {}

export function toRejection(cause: unknown, signal?: AbortSignal | null): unknown {
  const reason = signal?.aborted ? signal.reason : cause
  return isAbort(cause, signal) ? reason : new NoReply('', { cause: reason })
}

/** Aborts when the caller's signal does, if there is one, or ours. */
export function eitherSignal(callers: AbortSignal | null | undefined, ours: AbortSignal): AbortSignal {
  if (!callers) return ours
  if (AbortSignal.any) return AbortSignal.any([callers, ours])

  // Safari before 17.4.
  const controller = new AbortController()
  for (const signal of [callers, ours]) onAbort(signal, () => controller.abort(signal.reason))
  return controller.signal
}

/** Calls `listener` on abort, at once if that has happened. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | null | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener()
  else signal?.addEventListener('abort', listener)
  return () => signal?.removeEventListener('abort', listener)
}
