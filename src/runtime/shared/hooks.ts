import type { Untyped } from './types'

const count = (listeners: unknown[]): number => listeners.length

/** Asks a hookable, through its public interface, whether a hook has any listener. */
export function hasListeners(hooks: object, name: string): boolean {
  return (hooks as Untyped).callHookWith(count, name, []) > 0
}
