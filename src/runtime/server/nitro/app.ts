import { useNitroApp, useRuntimeConfig } from 'nitropack/runtime'
import type { Untyped } from '../../shared/types'

export function useAppSettings(): { baseURL: string, envPrefix: string } {
  const { app, nitro } = useRuntimeConfig() as Untyped
  return { baseURL: app.baseURL, envPrefix: nitro?.envPrefix ?? 'NUXT_' }
}

const countHooks = (hooks: unknown[]): number => hooks.length

function hasHook(name: string): boolean {
  return (useNitroApp().hooks as Untyped).callHookWith(countHooks, name, []) > 0
}

export function hasHooks(names: string[]): boolean {
  return names.some(hasHook)
}

export async function callHooks(names: string[], ...args: unknown[]): Promise<void> {
  for (const name of names) {
    if (hasHook(name)) await (useNitroApp().hooks as Untyped).callHook(name, ...args)
  }
}

export function localFetch(url: string, init: RequestInit): Promise<Response> {
  return useNitroApp().localFetch(url, init)
}
