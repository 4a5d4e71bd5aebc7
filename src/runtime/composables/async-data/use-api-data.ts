import type { NuxtApp } from 'nuxt/app'
import { computed, toValue } from 'vue'
import { hash } from '../../shared/key'
import { describeCaller } from '../cache/data-key'
import { dropEntries, useStore } from '../cache/store'
import { useCurrentApp } from '../call/context'
import type { UseApiDataOptions } from '../data-types'
import { useInBrowser } from './browser'
import { createLoader, resolveSource } from './load'
import { useOnServer } from './server'
import type { Data, DataCall, DataSource, ResolvedCall } from './types'

/** What `useNameData` and `useApiQuery` have in common: a call that follows its inputs, behind `useAsyncData`. */
export function useApiData(source: DataSource, given: UseApiDataOptions, callSite = ''): Data {
  const app = useCurrentApp()
  const store = useStore(app)
  const current = followCall(app, source)
  const site = siteOf(given, callSite)
  const key = (): string => toValue(given.key) || `$p${site}${current.value?.subject.key ?? ''}`
  const evict = (): void => dropEntries(store, entry => entry.key === current.value?.subject.key)

  const unused = import.meta.server && given.immediate !== false ? current.value : undefined
  const [load, options] = createLoader(app, source, given, site, unused)

  const call: DataCall = { app, current, site, key, load, options, evict }
  return import.meta.server ? useOnServer(call) : useInBrowser(call, given, source.endpoint)
}

function followCall(app: NuxtApp, source: DataSource): DataCall['current'] {
  function tryResolve(): ResolvedCall | undefined {
    try {
      return resolveSource(app, source)
    }
    catch {
      // Bad input has no call. The handler reports it as the `error`.
      return undefined
    }
  }
  // Nothing is watched on the server.
  return import.meta.server ? { value: tryResolve() } : computed(tryResolve)
}

/** One call site can give a reply several shapes, and each needs a key of its own. */
function siteOf({ transform, pick }: UseApiDataOptions, callSite: string): string {
  return transform || pick ? hash([callSite, pick, transform && describeCaller(callSite)]) : callSite
}
