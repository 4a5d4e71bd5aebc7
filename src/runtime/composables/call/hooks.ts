import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { countAttempts } from '../../shared/client'
import type { Report } from '../../shared/client'
import { hasListeners, hookNamesOf } from '../../shared/hooks'
import { readResponse } from '../../shared/response'
import { NoReply, toFetchError, toRejection } from '../../shared/run'
import type { ApiContext, ApiResponseContext } from '../../shared/types'
import { isStream } from '../../shared/values'
import type { AppEndpoint } from './endpoint'
import { prepareSend } from './send'

/** Nuxt's own type knows no hook whose name is put together at run time. */
type CallHook = (name: string, ctx: ApiContext) => Promise<void> | undefined

/** Sends a call through the app's hooks. A call that is answered from the cache or the payload never gets here. */
export async function exchangeWithHooks(
  app: NuxtApp,
  endpoint: AppEndpoint,
  call: ApiContext,
  report?: Report,
  { isRetry }: { isRetry?: boolean } = {},
): Promise<FetchResponse<unknown>> {
  let willRetry = false
  // Not spread: adding to a copy that was made by a spread is several times slower.
  const ctx: ApiContext & Pick<ApiResponseContext, 'retry'> = {
    endpointId: call.endpointId,
    request: call.request,
    options: call.options,
    retry: () => {
      willRetry = !isRetry && !isStream(ctx.options.body)
    },
  }
  const { onRequest, onResponse, onError } = hookNamesOf(endpoint.id)

  await callHooks(app, onRequest, ctx)

  const send = prepareSend(app, endpoint, ctx)
  try {
    ctx.response = await readResponse(await send(), ctx.options)
  }
  catch (cause) {
    const rejection = toRejection(cause, ctx.options.signal)
    if (rejection instanceof NoReply) {
      ctx.error = toFetchError({ ...ctx, error: rejection.cause as Error })
      await callHooks(app, onError, ctx)
    }
    throw rejection
  }
  finally {
    countAttempts(report, ctx.response)
  }

  await callHooks(app, onResponse, ctx)
  if (willRetry) {
    discardBody(ctx.response)
    return exchangeWithHooks(app, endpoint, ctx, report, { isRetry: true })
  }
  if (ctx.response.status >= 400) {
    ctx.error = toFetchError(ctx)
    await callHooks(app, onError, ctx)
  }
  return ctx.response
}

function discardBody({ _data: body }: FetchResponse<unknown>): void {
  if (isStream(body)) (body as ReadableStream).cancel().catch(() => {})
}

export function hasAppHooks(app: NuxtApp, endpointId: string): boolean {
  return hookNamesOf(endpointId).all.some(name => hasListeners(app.hooks, name))
}

function callHooks(app: NuxtApp, [first, second]: string[], ctx: ApiContext): Promise<void> | undefined {
  // Calling a hook that has no listeners still costs several promises, which adds up in SSR.
  if (import.meta.server && !hasListeners(app.hooks, first!) && !hasListeners(app.hooks, second!)) return

  const callHook = (name: string): ReturnType<CallHook> => (app.callHook as CallHook)(name, ctx)
  return Promise.resolve(callHook(first!)).then(() => callHook(second!))
}
