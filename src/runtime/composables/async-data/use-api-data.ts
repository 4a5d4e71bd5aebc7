import type { NuxtApp } from 'nuxt/app'
import { computed, toValue } from 'vue'
import { siteOf } from '../cache/data-key'
import { dropEntries, useStore } from '../cache/store'
import { useCurrentApp } from '../call/context'
import type { UseApiDataOptions } from '../data-types'
import { useInBrowser } from './browser'
import { resolveSource } from './load'
import { useOnServer } from './server'
import type { ApiDataResult, DataCall, DataSource } from './types'

let uses = 0

/** What `useNameData` and `useApiQuery` have in common: a call that follows its inputs, behind `useAsyncData`. */
export function useApiData(source: DataSource, given: UseApiDataOptions, callSite = ''): ApiDataResult {
  const app = useCurrentApp()
  const store = useStore(app)
  const current = followCall(app, source)
  const site = siteOf(app, given, callSite)
  const evict = (): void => dropEntries(store, entry => entry.key === current.value?.subject.key)

  // Uses with one key share the first one's handler, which would give its own inputs to those that have no path yet.
  const withoutPath = import.meta.client ? ++uses : 0
  const callKey = (): string | number => current.value === undefined ? withoutPath : current.value?.subject.key ?? ''
  const dataKey = (): string => toValue(given.key) || `$p${site}${callKey()}`

  // Nuxt adds its defaults to this object, which is several times slower on one that was made by a spread.
  const options = Object.assign({}, given as DataCall['options'], { watch: undefined })
  const use: DataCall = { app, source, given, current, site, dataKey, options, evict }
  return import.meta.server ? useOnServer(use) : useInBrowser(use)
}

function followCall(app: NuxtApp, source: DataSource): DataCall['current'] {
  function tryResolve(): DataCall['current']['value'] {
    try {
      return resolveSource(app, source)
    }
    catch {
      // Bad input has no call. The handler reports it as the `error`.
      return null
    }
  }
  // Nothing is watched on the server.
  return import.meta.server ? { value: tryResolve() } : computed(tryResolve)
}
