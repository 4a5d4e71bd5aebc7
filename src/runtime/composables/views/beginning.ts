import type { Note } from './notes'

export interface Situation {
  hasPath: boolean
  isImmediate: boolean
  /** For a view that hydrates: what the server says of its key, if the payload still holds that. */
  note?: Note
  /** It has no option that puts the payload aside. */
  trustsPayload: boolean
  /** A write from an event handler. */
  isAction: boolean
  /** Another view is on the same key, with another call. */
  showsOtherCall: boolean
}

/**
 * - `rest`: there is nothing to ask for.
 * - `payload`: it shows what the server has rendered.
 * - `load`: it loads at once, from a kept reply or by a request, although Nuxt would take its key for done or wait.
 * - `nuxt`: it does so when `useAsyncData` would, which may be never.
 */
export type Beginning = 'rest' | 'payload' | 'load' | 'nuxt'

export function chooseBeginning({ hasPath, isImmediate, note, trustsPayload, isAction, showsOtherCall }: Situation): Beginning {
  if (!hasPath) return 'rest'
  if (!isImmediate) return 'nuxt'
  if (note?.isLeftOut || isAction || showsOtherCall) return 'load'
  return note && trustsPayload ? 'payload' : 'nuxt'
}
