import type { H3Event } from 'h3'
import { ProxyError, STATUS_TEXTS } from '../../shared/errors'
import { ERROR_HEADER } from '../../shared/protocol'
import type { Untyped } from '../../shared/types'
import { logFailure } from '../log'
import { reportCrash } from '../nitro/app'
import type { Reply } from '../types'

/** Whether an error only follows from a caller's leaving. A hook's crash is worth a report even when nobody waits for the reply. */
export function isAftermath(error: unknown, reason: Error): boolean {
  return error === reason || error instanceof ProxyError || (error as Error | undefined)?.name === 'AbortError'
}

/** Turns what was thrown into the reply that reports it, and logs what the caller must not see. */
export function toErrorReply(thrown: Untyped, endpointId: string, event?: H3Event): Reply {
  // An h3 error is a hook's way to answer.
  if (thrown?.constructor?.__h3_error__ && !thrown.unhandled) {
    const { statusCode, statusMessage = '', message, data } = thrown
    return toJsonReply(statusCode, statusMessage, { error: true, statusCode, statusMessage, message, data })
  }

  const error = thrown instanceof ProxyError ? thrown : new ProxyError('INTERNAL_ERROR')
  const { code, statusCode, message, issues } = error
  if (error !== thrown) console.error(`[nuxt-partyline] ${endpointId}: ${code}`, thrown)
  else if (statusCode >= 500) logFailure(endpointId, error)
  if (code === 'INTERNAL_ERROR') reportCrash(thrown, event)

  // `code` and `issues` stand twice, so that they are in `data` both in this body, as in any h3 error, and in the error that a client throws.
  const reply = toJsonReply(statusCode, STATUS_TEXTS[statusCode], { error: true, statusCode, message, code, issues, data: { code, issues } })
  reply.headers[ERROR_HEADER] = code
  if (error.retryAfter) reply.headers['retry-after'] = String(error.retryAfter)
  return reply
}

function toJsonReply(status: number, statusText: string, value: unknown): Reply {
  return {
    status,
    statusText: statusText.replace(/[^\x20-\x7E]/g, ''),
    headers: { 'content-type': 'application/json', 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' },
    body: Buffer.from(JSON.stringify(value)),
  }
}
