import type { NuxtApp } from 'nuxt/app'
import { restoreHeaders } from '../../shared/call'
import { countAttempts } from '../../shared/client'
import type { Report } from '../../shared/client'
import { hasListeners, hookNamesOf, hooksFor } from '../../shared/hooks'
import { isPersonal, readResponse } from '../../shared/response'
import { NoReply, toFetchError, toRejection } from '../../shared/run'
import type { ApiContext, ApiResponseContext } from '../../shared/types'
import { isStream } from '../../shared/values'
import type { KeptResponse } from '../replies/reply'
import type { AppEndpoint } from './endpoint'
import { prepareSend } from './send'
import { dropIfCookieWasSet } from './writes'

/** Nuxt's own type knows no hook whose name is put together at run time. */
type CallHook = (name: string, ctx: ApiContext) => Promise<void> | undefined

interface Attempt {
  isRetry?: boolean
  /** What the server got for this call, to be read in place of sending it. */
  recorded?: Response
}

/** Sends a call through the app's hooks. A call that is answered with data from the cache or the payload never gets here. */
export async function exchangeWithHooks(
  app: NuxtApp,
  endpoint: AppEndpoint,
  call: ApiContext,
  report?: Report,
  { isRetry, recorded }: Attempt = {},
): Promise<KeptResponse> {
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
  // Calling a hook that has no listeners still costs several promises, which adds up in SSR.
  const isHeard = import.meta.client || hasAppHooks(app, endpoint.id)
  const authorization = isHeard && ctx.options.headers.get('authorization')
  if (isHeard) await callHooks(app, 'request', ctx)

  restoreHeaders(ctx.options)
  const send = prepareSend(app, endpoint, ctx)
  try {
    ctx.response = await (recorded ? readResponse(recorded, ctx.options) : send())
  }
  catch (cause) {
    const rejection = toRejection(cause, ctx.options.signal)
    if (rejection instanceof NoReply) {
      ctx.error = toFetchError({ ...ctx, error: rejection.cause as Error })
      if (isHeard) await callHooks(app, 'error', ctx)
    }
    throw rejection
  }
  finally {
    countAttempts(report, ctx.response)
  }

  // What a hook has set is in no key.
  const isHookSigned = isHeard && (isRetry || ctx.options.headers.get('authorization') !== authorization)
  const _isPersonal = isHookSigned || isPersonal(ctx.response)
  dropIfCookieWasSet(app, ctx)
  if (isHeard) await callHooks(app, 'response', ctx)
  if (willRetry) {
    if (isStream(ctx.response._data)) ctx.response._data.cancel().catch(() => {})
    return exchangeWithHooks(app, endpoint, ctx, report, { isRetry: true })
  }
  if (ctx.response.status >= 400) {
    ctx.error = toFetchError(ctx)
    if (isHeard) await callHooks(app, 'error', ctx)
  }
  return Object.assign(ctx.response, { _isPersonal })
}

async function callHooks(app: NuxtApp, kind: Parameters<typeof hooksFor>[0], ctx: ApiContext): Promise<void> {
  for (const name of hooksFor(kind, ctx.endpointId)) await (app.callHook as CallHook)(name, ctx)
}

export function hasAppHooks(app: NuxtApp, endpointId: string): boolean {
  return hasListeners(app.hooks, hookNamesOf(endpointId).all)
}
