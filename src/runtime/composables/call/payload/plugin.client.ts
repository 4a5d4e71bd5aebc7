import type { ObjectPlugin } from 'nuxt/app'
import { defineNuxtPlugin, onNuxtReady } from '../../nuxt/app'
import { OUTCOMES } from './outcome'

const LARGE = 10_000

/** In dev, points out the replies that have made the HTML larger for nothing. */
const plugin: ObjectPlugin = defineNuxtPlugin({
  name: 'nuxt-partyline:unused-replies',
  setup(app) {
    onNuxtReady(() => {
      const unused = Object.entries(app.payload.data).flatMap(([key, left]) => key.startsWith(OUTCOMES) ? left ?? [] : [])
      for (const outcome of unused) {
        const size = sizeOf(outcome)
        if (size < LARGE || !outcome.call) continue
        console.warn(`[nuxt-partyline] The HTML holds a reply of ${Math.round(size / 1000)} kB from "${outcome.call}" `
          + 'that hydration has not used. Unless a lazily hydrated component makes that call, give it `hydrate: false`.')
      }
    })
  },
})

function sizeOf(outcome: unknown): number {
  try {
    return JSON.stringify(outcome)?.length ?? 0
  }
  catch {
    // A hook has made something of the reply that JSON cannot hold.
    return 0
  }
}

export default plugin
