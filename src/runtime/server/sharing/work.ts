import { ProxyError } from '../../shared/errors'
import type { Call } from '../types'

// On Workers, a request's timers and connections end with it, and a promise that it has left behind never settles.
// So work that several calls share must outlive the request that began it, and nobody may count on it for ever.

/** Workers let a request's work go on for this many milliseconds after its end. */
const PATIENCE = 30_000

const POLL_INTERVAL = 25

let isEphemeral = false

/** To be called on such a platform, before the first call. */
export function markEphemeral(): void {
  isEphemeral = true
}

/** Work that calls from several requests may wait for. */
export interface SharedWork {
  began: number
}

/** Asks the runtime not to end `work` with the request of `call`. */
export function prolong({ input }: Call, work: Promise<unknown>): void {
  if (isEphemeral) input.visitor?.waitUntil(work)
}

/** Whether work that is not done yet may have ended with its request. */
export function isLost({ began }: SharedWork, patience = PATIENCE): boolean {
  return isEphemeral && Date.now() - began >= patience
}

/**
 * Waits for `work`, and meanwhile calls `poll` from this request, since no timer of another can be relied on.
 * That also keeps Workers from ending this request as one that hangs.
 */
export function whileWaiting<T>(work: Promise<T>, poll: () => void): Promise<T> {
  if (!isEphemeral) return work
  const timer = setInterval(poll, POLL_INTERVAL)
  return work.finally(() => clearInterval(timer))
}

/** Waits for the result of work that another request may have begun. Gives `undefined` once that is lost. */
export function unlessLost<T>(work: SharedWork, result: Promise<T>): Promise<T | undefined> {
  if (!isEphemeral) return result

  let giveUp = (): void => {}
  const outcome = new Promise<T | undefined>((resolve, reject) => {
    giveUp = () => resolve(undefined)
    result.then(resolve, reject)
  })
  const unlessRefused = outcome.catch((error) => {
    if (error instanceof ProxyError) throw error
    // The runtime refuses to wait for a promise whose request is over.
    work.began = -Infinity
    return undefined
  })
  return whileWaiting(unlessRefused, () => isLost(work) && giveUp())
}
