import type { NuxtApp } from 'nuxt/app'
import { shallowReactive } from 'vue'
import { eitherSignal } from '../../shared/run'
import type { ApiContext } from '../../shared/types'

/** The calls that are under way in the browser, each with the means to abort it. */
export function useCalls(app: NuxtApp): Map<ApiContext, AbortController> {
  return (app._partylineCalls ??= shallowReactive(new Map())) as Map<ApiContext, AbortController>
}

export async function trackCall<T>(app: NuxtApp, ctx: ApiContext, run: () => Promise<T>): Promise<T> {
  const controller = new AbortController()
  ctx.options.signal = eitherSignal(ctx.options.signal, controller.signal)

  useCalls(app).set(ctx, controller)
  try {
    return await run()
  }
  finally {
    useCalls(app).delete(ctx)
  }
}
