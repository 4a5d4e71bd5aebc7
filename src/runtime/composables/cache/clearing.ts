import type { NuxtApp } from 'nuxt/app'
import { nextTick } from 'vue'
import { dropOwned, useStore } from './store'

/*
 * `clearNuxtData` has no hook. All that it leaves is a key of the payload that is deleted or set to `undefined`.
 * So each key that the store answers is either filled or holds a marker, and one that is neither has been cleared.
 */

/** The owner of the replies to `$name`, which has no data key. Only clearing everything reaches it. */
export const NO_DATA_KEY = '$p'

/** The keys that Nuxt is about to clear by itself, or just has. */
const purging = /* @__PURE__ */ new Set<string>()

/** The marker is a getter, so to everybody else the key is as empty as Nuxt has left it. */
function isCleared({ payload: { data } }: NuxtApp, dataKey: string): boolean {
  return data[dataKey] === undefined && !Object.getOwnPropertyDescriptor(data, dataKey)?.get
}

function dropCleared(app: NuxtApp): void {
  dropOwned(useStore(app), dataKey => !purging.has(dataKey) && isCleared(app, dataKey))
}

function mark(app: NuxtApp, dataKey: string): void {
  const { data } = app.payload
  if (!isCleared(app, dataKey)) return
  Object.defineProperty(data, dataKey, {
    configurable: true,
    enumerable: true,
    get() {},
    set: value => Object.defineProperty(data, dataKey, { value, writable: true }),
  })
}

/** To be called before the store answers for a data key. */
export function heedClearing(app: NuxtApp, dataKey: string): void {
  dropCleared(app)
  mark(app, dataKey)
}

/**
 * Nuxt clears a key by itself, a tick after its last composable has gone. Nobody has asked for that, so it must not
 * count. To be called before Nuxt lets go of the key, which puts one step on either side of Nuxt's.
 */
export async function outlivePurge(app: NuxtApp, dataKey: string): Promise<void> {
  await nextTick()
  dropCleared(app)
  purging.add(dataKey)
  await nextTick()
  purging.delete(dataKey)
  mark(app, dataKey)
}
