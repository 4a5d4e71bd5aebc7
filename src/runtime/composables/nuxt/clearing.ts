import type { NuxtApp } from 'nuxt/app'
import { nextTick } from 'vue'

/*
 * `clearNuxtData` has no hook. All that it leaves is a key of the payload that is deleted or set to `undefined`.
 * So each key of interest is either filled or holds a marker, and one that is neither has been cleared.
 * Should Nuxt's own clearing come at another time, it counts as the app's, which costs a request.
 */

/** The keys that Nuxt is about to clear by itself, or just has. */
const purging = /* @__PURE__ */ new Set<string>()

/** The marker is a getter, so to everybody else the key is as empty as Nuxt has left it. */
function isEmpty({ payload: { data } }: NuxtApp, dataKey: string): boolean {
  return data[dataKey] === undefined && !Object.getOwnPropertyDescriptor(data, dataKey)?.get
}

/** Whether the app has cleared a key since it was last watched. */
export function wasCleared(app: NuxtApp, dataKey: string): boolean {
  return !purging.has(dataKey) && isEmpty(app, dataKey)
}

export function watchKey(app: NuxtApp, dataKey: string): void {
  const { data } = app.payload
  if (!isEmpty(app, dataKey)) return
  Object.defineProperty(data, dataKey, {
    configurable: true,
    enumerable: true,
    get() {},
    set: value => Object.defineProperty(data, dataKey, { value, writable: true }),
  })
}

/**
 * Nuxt clears a key by itself, a tick after its last composable has gone. Nobody has asked for that, so it must not
 * count. To be called before Nuxt lets go of the key. `lastLook` runs while the app's own clearing can still be told.
 */
export async function outlivePurge(app: NuxtApp, dataKey: string, lastLook: () => void): Promise<void> {
  await nextTick()
  lastLook()
  purging.add(dataKey)
  await nextTick()
  purging.delete(dataKey)
  watchKey(app, dataKey)
}
