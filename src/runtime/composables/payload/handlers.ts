import type { NuxtApp } from 'nuxt/app'
import { bridgeHost } from '../../shared/bridge'

type States = NuxtApp['_asyncData']

/**
 * Runs each handler of `useAsyncData` in a scope that names its key, so that its calls are known across every `await`.
 * Nuxt has no hook for that, but starts all handlers through the `execute` of a state that it has stored just before.
 * Should that change, a handler's calls are recorded like any others.
 */
export function scopeHandlers(app: NuxtApp): void {
  app._asyncData = new Proxy(app._asyncData, {
    set(states: States, dataKey: string, state: States[string]) {
      if (state?.execute) {
        const { execute } = state
        state.execute = (...args) => bridgeHost.__partyline__!.within({ app, dataKey }, () => execute(...args))
      }
      return Reflect.set(states, dataKey, state)
    },
  })
}

/** Nuxt takes an empty result for none, and then runs the handler again as it hydrates. */
export function willRunAgain({ payload: { data } }: NuxtApp, dataKey: string): boolean {
  return dataKey in data && data[dataKey] == null
}
