import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { countAttempts } from '../shared/client'
import type { Report } from '../shared/client'
import { hasListeners } from '../shared/hooks'
import { readResponse } from '../shared/response'
import { NoReply, toFetchError, toRejection } from '../shared/run'
import type { ApiContext, ApiResponseContext, Untyped } from '../shared/types'
import { isStream } from '../shared/values'
import type { AppEndpoint } from './endpoint'
import { prepareSend } from './send'

/** Sends a call through the app's hooks. A call that is answered from the cache or the payload never gets here. */
export async function exchangeWithHooks(app: NuxtApp, endpoint: AppEndpoint, call: ApiContext, report?: Report, retried?: boolean): Promise<FetchResponse<unknown>> {
  let again = false
  const ctx: ApiContext & Pick<ApiResponseContext, 'retry'> = {
    ...call,
    retry: () => {
      again = !retried && !isStream(ctx.options.body)
    },
  }
  const emit = (kind: string): Promise<void> | undefined => {
    const names = [`api-party:${kind}:${endpoint.id}`, `api-party:${kind}`]
    return callHooks(app, kind === 'request' ? names.reverse() : names, ctx)
  }

  await emit('request')

  const send = prepareSend(app, endpoint, ctx)
  try {
    ctx.response = await readResponse(await send(), ctx.options)
  }
  catch (cause) {
    const rejection = toRejection(cause, ctx.options.signal)
    if (rejection instanceof NoReply) {
      ctx.error = toFetchError({ ...ctx, error: rejection.cause as Error })
      await emit('error')
    }
    throw rejection
  }
  finally {
    countAttempts(report, ctx.response)
  }

  await emit('response')
  if (again) {
    if (isStream(ctx.response._data)) (ctx.response._data as ReadableStream).cancel().catch(() => {})
    return exchangeWithHooks(app, endpoint, { ...ctx, response: undefined }, report, true)
  }
  if (ctx.response.status >= 400) {
    ctx.error = toFetchError(ctx)
    await emit('error')
  }
  return ctx.response
}

function callHooks(app: NuxtApp, [name, ...rest]: string[], ctx: ApiContext): Promise<void> | undefined {
  if (!name) return
  // Calling a hook that has no listeners still costs several promises, which adds up in SSR.
  if (import.meta.server && !hasListeners(app.hooks, name)) return callHooks(app, rest, ctx)
  return Promise.resolve((app.callHook as Untyped)(name, ctx)).then(() => callHooks(app, rest, ctx))
}
