type HookNames = Record<'onRequest' | 'onResponse' | 'onError' | 'all', string[]>

interface Hookable {
  callHookWith: <T>(caller: (listeners: unknown[]) => T, name: string, args: unknown[]) => T
}

const known = new Map<string, HookNames>()

/** An endpoint's hooks, in the order in which they run. */
export function hookNamesOf(id: string): HookNames {
  let names = known.get(id)
  if (!names) {
    names = createHookNames(id)
    known.set(id, names)
  }
  return names
}

/** The endpoint's own hook is the nearest to the API: the last on the way there, and the first on the way back. */
function createHookNames(id: string): HookNames {
  const ownThenCommon = (kind: string): string[] => [`api-party:${kind}:${id}`, `api-party:${kind}`]
  const onRequest = ownThenCommon('request').reverse()
  const onResponse = ownThenCommon('response')
  const onError = ownThenCommon('error')
  return { onRequest, onResponse, onError, all: [...onRequest, ...onResponse, ...onError] }
}

const count = (listeners: unknown[]): number => listeners.length

/** Asks a hookable, through its public interface, whether a hook has any listener. */
export function hasListeners(hooks: object, name: string): boolean {
  return (hooks as Hookable).callHookWith(count, name, []) > 0
}
