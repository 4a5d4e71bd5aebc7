import { ProxyError, STATUS_TEXTS } from '../../shared/errors'
import { ATTEMPTS_HEADER, ERROR_HEADER } from '../../shared/protocol'
import type { Untyped } from '../../shared/types'
import { headerOf } from '../bytes'
import type { Endpoint } from '../endpoint'
import { describeCause, warn } from '../log'
import { filterReplyHeaders, makePrivate } from '../policy/headers'
import { rewriteLinks } from '../policy/links'
import type { Call, Reply, Trace } from '../types'

/** Makes the API's reply fit to be sent from the app's origin. */
export function finishReply(endpoint: Endpoint, call: Call, reply: Reply): Reply {
  const headers = filterReplyHeaders(reply.headers)
  const finished = { ...reply, headers }

  rewriteLinks(finished, endpoint, call)
  headers['x-content-type-options'] = 'nosniff'
  // Browsers refuse to show a PDF in a sandbox. Its scripts have no access to the origin in any case.
  if (headers['content-type'] !== 'application/pdf') headers['content-security-policy'] = 'sandbox'
  // Without this, nginx holds events back until its buffer is full.
  if (headerOf(headers, 'content-type')?.startsWith('text/event-stream')) headers['x-accel-buffering'] ??= 'no'
  if (call.trace.personal) makePrivate(headers)
  return addTrace(finished, call.trace)
}

export function addTrace(reply: Reply, { cookies, attempts }: Trace): Reply {
  if (cookies?.length) reply.headers['set-cookie'] = cookies
  if (attempts > 1) reply.headers[ATTEMPTS_HEADER] = String(attempts)
  return reply
}

/** Turns what was thrown into the reply that reports it, and logs what the caller must not see. */
export function toErrorReply(thrown: Untyped, endpointId: string): Reply {
  // An h3 error is a hook's way to answer.
  if (thrown?.constructor?.__h3_error__ && !thrown.unhandled) {
    const { statusCode, statusMessage = '', message, data } = thrown
    return toJsonReply(statusCode, statusMessage, { error: true, statusCode, statusMessage, message, data })
  }

  const error = thrown instanceof ProxyError ? thrown : new ProxyError('INTERNAL_ERROR')
  const { code, statusCode, message, issues } = error
  if (error !== thrown) console.error(`[nuxt-partyline] ${endpointId}: ${code}`, thrown)
  else if (statusCode >= 500) logFailure(endpointId, error)

  // `code` and `issues` stand twice, so that they are in `data` both in this body, as in any h3 error, and in the error that a client throws.
  const reply = toJsonReply(statusCode, STATUS_TEXTS[statusCode], { error: true, statusCode, message, code, issues, data: { code, issues } })
  reply.headers[ERROR_HEADER] = code
  if (error.retryAfter) reply.headers['retry-after'] = String(error.retryAfter)
  return reply
}

export function logFailure(endpointId: string, { code, cause, message }: ProxyError): void {
  warn(`${endpointId} ${code}`, `${endpointId}: ${code}: ${cause ? describeCause(cause) : message}`)
}

function toJsonReply(status: number, statusText: string, value: unknown): Reply {
  return {
    status,
    statusText: statusText.replace(/[^\x20-\x7E]/g, ''),
    headers: { 'content-type': 'application/json', 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' },
    body: Buffer.from(JSON.stringify(value)),
  }
}
