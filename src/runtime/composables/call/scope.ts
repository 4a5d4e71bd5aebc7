import type { NuxtApp } from 'nuxt/app'
import { effectScope, toValue, watch } from 'vue'
import { hash } from '../../shared/key'
import { toMatcher } from '../replies/matchers'
import { outdate } from '../replies/store'
import type { Store } from '../replies/store'
import type { ApiPartyDefaults } from './option-types'
import { useSession } from '#build/api-party/flags.js'

/** By endpoint, what stops the watching of its scope. There is one app in a browser's tab. */
const watchers = /* @__PURE__ */ new Map<string, { count: number, stop: () => void }>()

/** The refs and getters for what an endpoint's replies depend on, and its calls do not show. */
export function scopeSourcesOf(app: NuxtApp, endpointId: string): unknown[] {
  const provided = app.$apiParty as ApiPartyDefaults | undefined
  return [provided?.scope, provided?.endpoints?.[endpointId]?.scope, sessionUserOf(app)].filter(Boolean)
}

/** Says whose an endpoint's replies are now. From then on, they go whenever that changes. */
export function followScope(app: NuxtApp, store: Store, endpointId: string): string {
  const sources = scopeSourcesOf(app, endpointId)
  if (!sources.length) return ''
  // By content, since a session that is fetched again has a new object for the same user.
  const read = (): string => hash(scopeSourcesOf(app, endpointId).map(source => toValue(source)))

  const watcher = watchers.get(endpointId)
  // A plugin may provide its scope after an earlier one has made a call.
  if (import.meta.client && watcher?.count !== sources.length) {
    const isOfEndpoint = toMatcher({ endpoint: endpointId })
    const dropAll = (): void => {
      outdate(store, isOfEndpoint)
      void store.reload?.(isOfEndpoint, true)
    }
    watcher?.stop()
    const stop = effectScope(true).run(() => watch(read, dropAll, { flush: 'sync' }))!
    watchers.set(endpointId, { count: sources.length, stop })
  }
  return read()
}

/** With nuxt-auth-utils. On the server, a page request has one user. */
function sessionUserOf(app: NuxtApp): unknown {
  if (import.meta.client && useSession) return app._partylineUser ??= useSession().user
}
