import { AsyncLocalStorage } from 'node:async_hooks'
import { bridgeHost } from '../../shared/bridge'
import { joinPath } from '../../shared/path'
import type { Caching } from '../host'
import { host } from '../registry'
import { holdResponse } from './hold-response'
import { fetchInProcess } from './ssr'
import { config } from '#partyline/config'

/** Runs the handling of a request. `path` has the app's base URL. */
export type InScope = <T>(path: string, handle: () => T) => T

/** Offers the app what it needs during SSR. Returns what the host must wrap each request in, if pages are rendered. */
export function openBridge(): InScope | undefined {
  const scopes = config.scoped ? new AsyncLocalStorage<object>() : undefined
  bridgeHost.__partyline__ = {
    scope: () => scopes?.getStore(),
    within: (scope, run) => scopes ? scopes.run(scope, run) : run(),
    headersOf: host.headersOf,
    mayBeStored: event => mayBeStored(host.cachingOf(event)),
    fetch: fetchInProcess,
    hold: holdResponse,
  }
  if (!scopes) return

  const apiPrefix = joinPath(host.settings().baseURL, 'api/')
  return (path, handle) => path.startsWith(apiPrefix) ? handle() : scopes.run({}, handle)
}

function mayBeStored({ isCached, headers }: Caching): boolean {
  return isCached || headers.some(([name, value]) => /control$/i.test(name) && /max-?age=[1-9]/i.test(String(value)))
}
