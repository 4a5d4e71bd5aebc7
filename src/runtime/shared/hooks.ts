import type { Untyped } from './types'

type HookNames = Record<'onRequest' | 'onResponse' | 'onError' | 'all', string[]>

const known = new Map<string, HookNames>()

/** An endpoint's hooks, in the order in which they run. */
export function hookNamesOf(id: string): HookNames {
  let names = known.get(id)
  if (!names) {
    const [onRequest, onResponse, onError] = ['request', 'response', 'error'].map(kind => [`api-party:${kind}:${id}`, `api-party:${kind}`]) as [string[], string[], string[]]
    known.set(id, names = { onRequest: onRequest.reverse(), onResponse, onError, all: [...onRequest, ...onResponse, ...onError] })
  }
  return names
}

const count = (listeners: unknown[]): number => listeners.length

/** Asks a hookable, through its public interface, whether a hook has any listener. */
export function hasListeners(hooks: object, name: string): boolean {
  return (hooks as Untyped).callHookWith(count, name, []) > 0
}
