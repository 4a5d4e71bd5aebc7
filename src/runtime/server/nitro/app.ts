import type { H3Event } from 'h3'
import { useNitroApp, useRuntimeConfig } from 'nitropack/runtime'
import type { NitroApp } from 'nitropack/types'
import { hasListeners } from '../../shared/hooks'
import type { Untyped } from '../../shared/types'

export function useAppSettings(): { baseURL: string, envPrefix: string } {
  const { app, nitro } = useRuntimeConfig() as Untyped
  return { baseURL: app.baseURL, envPrefix: nitro?.envPrefix ?? 'NUXT_' }
}

export function hasHooks(names: string[]): boolean {
  const { hooks } = useNitroApp()
  return names.some(name => hasListeners(hooks, name))
}

export async function callHooks(names: string[], ...args: unknown[]): Promise<void> {
  for (const name of names) {
    const pending = (useNitroApp().hooks as Untyped).callHookWith(callInTurn, name, args)
    if (pending) await pending
  }
}

/** Unlike hookable's own caller, this makes no promise for listeners that return none. Hookable 5 wraps `args` in one more array. */
function callInTurn(listeners: ((...args: unknown[]) => unknown)[], wrapped: unknown[]): Promise<unknown> | undefined {
  const args = wrapped.flat()
  for (const [index, listener] of listeners.entries()) {
    const result = listener(...args) as Untyped
    if (result?.then) return Promise.resolve(result).then(() => callInTurn(listeners.slice(index + 1), args))
  }
}

/** Puts `wrapper` before all of the app's handling, its `request` hooks included. */
export function wrapHandler({ h3App }: NitroApp, wrapper: (event: H3Event, next: (event: H3Event) => unknown) => unknown): void {
  const { handler } = h3App
  h3App.handler = Object.assign((event: H3Event) => wrapper(event, handler), handler)
}

export function localFetch(url: string, init: RequestInit): Promise<Response> {
  return useNitroApp().localFetch(url, init)
}

/** Tells Nitro's `error` hook, where error trackers listen. */
export function reportCrash(thrown: unknown, event?: H3Event): void {
  const error = thrown instanceof Error ? thrown : new Error('A hook threw something that is not an error.', { cause: thrown })
  useNitroApp().captureError(error, { event, tags: ['api-party'] })
}
