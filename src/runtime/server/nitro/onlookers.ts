import type { NitroApp } from 'nitropack/types'
import { hookNamesOf } from '../../shared/hooks'
import { hasHooks } from './app'
import { config } from '#partyline/config'

const REQUEST_HOOKS = ['request', 'beforeResponse', 'afterResponse']

/**
 * Returns a function that says whether nothing in the app would see a request to an endpoint's route:
 * no middleware, no hook that gets its event, and no plugin that has wrapped the app.
 */
export function watchOnlookers({ h3App }: NitroApp): (endpointId: string) => boolean {
  const { handler, options: { onRequest } } = h3App
  // Nitro's own layers are its route rules, its public files and its router. Dev and prerendering have others.
  const ownLayers = import.meta.dev || import.meta.prerender ? 0 : config.servesStatic ? 3 : 2

  return id => h3App.stack.length === ownLayers
    && h3App.handler === handler
    && h3App.options.onRequest === onRequest
    && !hasHooks(REQUEST_HOOKS)
    && !hasHooks(hookNamesOf(id).all)
}
