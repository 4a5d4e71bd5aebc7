import type { NuxtApp } from 'nuxt/app'
import { shallowReactive } from 'vue'
import { onAbort } from '../../shared/run'
import type { ApiContext } from '../../shared/types'
import { isStream } from '../../shared/values'

/** The calls that are under way in the browser, each with the means to abort it. */
export function useCalls(app: NuxtApp): Map<ApiContext, AbortController> {
  app._partylineCalls ??= shallowReactive(new Map())
  return app._partylineCalls as Map<ApiContext, AbortController>
}

export async function trackCall<T>(app: NuxtApp, ctx: ApiContext, run: () => Promise<T>): Promise<T> {
  const controller = new AbortController()
  const { signal } = ctx.options
  const stopListening = onAbort(signal, () => controller.abort(signal!.reason))
  ctx.options.signal = controller.signal

  useCalls(app).set(ctx, controller)
  try {
    return await run()
  }
  finally {
    useCalls(app).delete(ctx)
    // The caller's signal can still end a stream that is being read.
    if (!isStream(ctx.response?._data)) stopListening()
  }
}
