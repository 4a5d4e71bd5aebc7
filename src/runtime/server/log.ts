import type { ProxyError } from '../shared/errors'
import type { Untyped } from '../shared/types'

const lastLogged = new Map<string, number>()

/** Logs a line, at most once in `interval` ms for each `topic`, so that an outage does not flood the log. */
export function warn(topic: string, message: string, interval = 1000): void {
  const now = Date.now()
  if (now - (lastLogged.get(topic) ?? -Infinity) < interval) return
  lastLogged.set(topic, now)
  console.warn(`[nuxt-partyline] ${message}`)
}

/** One line for an error and its causes. A stack trace says nothing about a network failure. */
export function describeCause(error: Untyped): string {
  const text = error?.errors?.length ? error.errors.map(describeCause).join(', ') : error?.message || error?.code || String(error)
  return error?.cause && error.cause !== error ? `${text}: ${describeCause(error.cause)}` : text
}

export function logFailure(endpointId: string, { code, cause, message }: ProxyError): void {
  warn(`${endpointId} ${code}`, `${endpointId}: ${code}: ${cause ? describeCause(cause) : message}`)
}
