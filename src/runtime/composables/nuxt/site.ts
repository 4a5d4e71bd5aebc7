import type { NuxtApp } from 'nuxt/app'
import { getCurrentInstance } from 'vue'
import { hash } from '../../shared/key'

interface Shaping {
  transform?: unknown
  middleware?: unknown
  pick?: unknown
}

const counts = /* @__PURE__ */ new WeakMap<object, Record<string, number>>()

/**
 * One call site can give a reply several shapes, as through a shared composable or component, and each needs a key of
 * its own. A function's source differs between the server's build and the browser's, so its caller is described instead.
 */
export function siteOf(app: NuxtApp, { transform, middleware, pick }: Shaping, callSite: string): string {
  const instance = getCurrentInstance()
  const shaper = transform ?? middleware
  if (!shaper || !instance) return shaper || pick ? hash([callSite, pick]) : callSite

  const seen = counts.get(instance) ?? {}
  counts.set(instance, seen)
  seen[callSite] = (seen[callSite] ?? 0) + 1

  const { type, vnode } = instance
  const isScalarProp = ([name, value]: [string, unknown]): boolean => name in instance.props && Object(value) !== value
  const scalars = Object.entries(vnode.props ?? {}).filter(isScalarProp)
  const siteWith = (key: unknown): string => hash([callSite, pick, type.__name ?? type.name, scalars, seen[callSite], key])

  // `v-if` gives its branch a key in the browser, but none on the server.
  const site = siteWith(vnode.key)
  const hadNoKey = import.meta.client && vnode.el && !Object.keys(app.payload.data).join().includes(site)
  return hadNoKey ? siteWith(null) : site
}
