import { helpFor } from '../shared/errors'
import type { ProxyError } from '../shared/errors'

const lastLogged = new Map<string, number>()

/** Logs a line, at most once in `interval` ms for each `topic`, so that an outage does not flood the log. */
export function warn(topic: string, message: string, interval = 1000): void {
  const now = Date.now()
  if (now - (lastLogged.get(topic) ?? -Infinity) < interval) return
  lastLogged.set(topic, now)
  console.warn(`[nuxt-partyline] ${message}`)
}

interface Failure {
  message?: string
  code?: string
  cause?: unknown
  /** Of an `AggregateError`, as when each address of a host refuses. */
  errors?: unknown[]
}

/** One line for an error and its causes. A stack trace says nothing about a network failure. */
export function describeCause(error: unknown): string {
  const { message, code, cause, errors } = (error ?? {}) as Failure
  const text = errors?.length ? errors.map(describeCause).join(', ') : message || code || String(error)
  return cause && cause !== error ? `${text}: ${describeCause(cause)}` : text
}

export function logFailure(endpointId: string, { code, cause, message }: ProxyError): void {
  const line = `${endpointId}: ${code}: ${cause ? describeCause(cause) : message}`
  // In dev, one page may well make two different slips at once.
  if (import.meta.dev) warn(line, `${line}\n${helpFor(code)}`)
  else warn(`${endpointId} ${code}`, line)
}
