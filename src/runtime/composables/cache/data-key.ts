import { getCurrentInstance } from 'vue'

const counts = /* @__PURE__ */ new WeakMap<object, Record<string, number>>()

/**
 * Tells apart the `transform`s that reach one call site, as through a shared composable or component.
 * A function's source differs between the server's build and the browser's, so its caller is described instead.
 */
export function describeCaller(callSite: string): unknown {
  const instance = getCurrentInstance()
  if (!instance) return

  const seen = counts.get(instance) ?? {}
  counts.set(instance, seen)
  seen[callSite] = (seen[callSite] ?? 0) + 1

  const { type, vnode } = instance
  const isScalarProp = ([name, value]: [string, unknown]): boolean => name in instance.props && Object(value) !== value
  const scalars = Object.entries(vnode.props ?? {}).filter(isScalarProp)
  const key = typeof vnode.key === 'symbol' ? 0 : vnode.key
  return [type.__name ?? type.name, key, scalars, seen[callSite]]
}
