import type { NuxtApp } from 'nuxt/app'

type States = NuxtApp['_asyncData']

/**
 * Runs `around` whenever Nuxt starts a handler of `useAsyncData`, which is not told its key. Nuxt has no hook for that,
 * but starts them all through the `execute` of a state that it has stored just before. Should that change, `around` is
 * not called.
 */
export function aroundLoads(app: NuxtApp, around: <T>(dataKey: string, start: () => T) => T): void {
  app._asyncData = new Proxy(app._asyncData, {
    set(states: States, dataKey: string, state: States[string]) {
      if (state?.execute) {
        const { execute } = state
        state.execute = (...args) => around(dataKey, () => execute(...args))
      }
      return Reflect.set(states, dataKey, state)
    },
  })
}

/** Nuxt takes an empty result for none, and then runs the handler again as it hydrates. */
export function willRunAgain({ payload: { data } }: NuxtApp, dataKey: string): boolean {
  return dataKey in data && data[dataKey] == null
}
