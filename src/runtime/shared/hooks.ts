type HookNames = Record<'onRequest' | 'onResponse' | 'onError' | 'all', string[]>

interface Hookable {
  _hooks?: Record<string, unknown[] | undefined>
  /** Nitro 3's hooks lack it. */
  callHookWith?: <T>(caller: (listeners: unknown[]) => T, name: string, args: unknown[]) => T
}

const known = /* @__PURE__ */ new Map<string, HookNames>()

/** The endpoint's own hook is the nearest to the API: the last on the way there, and the first on the way back. */
export function hooksFor(kind: 'request' | 'response' | 'error', id: string): string[] {
  const names = [`api-party:${kind}:${id}`, `api-party:${kind}`]
  return kind === 'request' ? names.reverse() : names
}

/** All of an endpoint's hooks, worked out once. */
export function hookNamesOf(id: string): HookNames {
  if (!known.has(id)) {
    const onRequest = hooksFor('request', id)
    const onResponse = hooksFor('response', id)
    const onError = hooksFor('error', id)
    known.set(id, { onRequest, onResponse, onError, all: [...onRequest, ...onResponse, ...onError] })
  }
  return known.get(id)!
}

const count = (listeners: unknown[]): number => listeners.length

/**
 * Whether any of these hooks may have a listener. The private field is read first, since the public way to ask makes
 * three arrays for each name, and a call in SSR asks about twenty names.
 */
export function hasListeners(hooks: object, names: string[]): boolean {
  const hookable = hooks as Hookable
  const { _hooks: registered } = hookable
  if (registered) return names.some(name => registered[name]?.length)
  return names.some(name => hookable.callHookWith?.(count, name, []) ?? true)
}
