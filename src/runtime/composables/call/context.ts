import type { NuxtApp } from 'nuxt/app'
import { toValue, unref } from 'vue'
import { bridgeHost } from '../../shared/bridge'
import { createContext, isCallbackName } from '../../shared/call'
import { PathError } from '../../shared/path'
import type { ApiCallOptions, ApiContext } from '../../shared/types'
import { copy } from '../../shared/values'
import { createError, useNuxtApp } from '../nuxt/app'
import type { AppEndpoint } from './endpoint'
import type { ApiPartyDefaults } from './option-types'

/** As with a callback, a function in one of these is the value itself, and not a getter. */
const FUNCTION_OPTIONS = ['$fetch', 'parseResponse', 'retryDelay']

/**
 * The app that the running code belongs to. On the server, Nuxt's own context is lost after an `await`,
 * or still points at the visitor who was rendered last, so the request's scope is asked first.
 */
export function useCurrentApp(): NuxtApp {
  return (import.meta.server && bridgeHost.__partyline__?.scope()?.app as NuxtApp) || useNuxtApp()
}

/** Reads a call's refs and getters as they are now, and adds the plugin's defaults. */
export function resolveCall(
  app: NuxtApp,
  endpoint: AppEndpoint,
  path: string,
  options?: object,
  readInBody?: (value: unknown) => unknown,
): ApiContext {
  const provided = app.$apiParty as ApiPartyDefaults | undefined
  const levels = [
    readOptions(provided?.defaults),
    readOptions(provided?.endpoints?.[endpoint.id]?.defaults),
    readOptions(options, readInBody),
  ]
  const ctx = (import.meta.server ? createOnServer : createContext)(endpoint.id, path, levels, endpoint.fill)

  if (ctx.options.client && !endpoint.direct) {
    throw new Error(`\`client: true\` needs \`client\` on the endpoint "${endpoint.id}".`)
  }
  ctx.options.client = import.meta.client && (endpoint.always || ctx.options.client)
  if (endpoint.uncached && typeof ctx.options.cache !== 'string') ctx.options.cache = false
  return ctx
}

/** Nuxt keeps the message of an error in SSR from the page, unless it is one of its own. */
function createOnServer(...args: Parameters<typeof createContext>): ApiContext {
  try {
    return createContext(...args)
  }
  catch (error) {
    throw error instanceof PathError ? createError({ message: error.message, cause: error }) : error
  }
}

/** `readInBody` is for what lies within the body. */
export function readOptions(options: object | undefined, readInBody: (value: unknown) => unknown = toValue): ApiCallOptions {
  const values: Record<string, unknown> = {}
  for (const name in options) {
    const value = (options as Record<string, unknown>)[name]
    const takesFunction = isCallbackName(name) || FUNCTION_OPTIONS.includes(name)
    values[name] = takesFunction ? unref(value) : copy(toValue(value), name === 'body' ? readInBody : toValue)
  }
  return values
}
