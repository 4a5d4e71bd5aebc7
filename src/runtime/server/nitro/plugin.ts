import { AsyncLocalStorage } from 'node:async_hooks'
import type { H3Event } from 'h3'
import { useRuntimeConfig } from 'nitropack/runtime'
import type { NitroApp } from 'nitropack/types'
import { bridgeHost } from '../../shared/bridge'
import { joinPath } from '../../shared/path'
import { describeForBrowser } from '../callers/direct'
import { holdResponse } from '../callers/hold-response'
import { useAppSettings, wrapHandler } from './app'
import { createInProcessFetch } from './ssr'
import { config, platform } from '#partyline/config'

export default function setUpPartyline(nitro: NitroApp): void {
  bridgeHost.__partyline__ = { scope: config.scoped ? scopePages(nitro) : () => undefined, fetch: createInProcessFetch(nitro), hold: holdResponse, headersOf: event => event.node.req.headers }

  const direct = config.endpoints.filter(endpoint => endpoint.client).map(({ id }) => id)
  if (direct.length) {
    // Done for each page, so that start-up overrides reach the browser too.
    nitro.hooks.hook('render:before', ({ event }: { event: H3Event }) => {
      Object.assign(useRuntimeConfig(event).public, { apiParty: Object.fromEntries(direct.map(id => [id, describeForBrowser(id)])) })
    })
  }

  nitro.hooks.hook('close', () => platform.close?.())
}

/** Gives each request that may be a page a scope, and returns the function that finds the current one. */
function scopePages(nitro: NitroApp): () => object | undefined {
  const scopes = new AsyncLocalStorage<object>()
  const apiPrefix = joinPath(useAppSettings().baseURL, 'api/')

  wrapHandler(nitro, (event, next) => event.path.startsWith(apiPrefix) ? next(event) : scopes.run({}, next, event))
  return () => scopes.getStore()
}
