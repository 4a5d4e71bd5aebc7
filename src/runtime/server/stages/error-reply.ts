import { helpFor, ProxyError, STATUS_TEXTS } from '../../shared/errors'
import { ERROR_HEADER } from '../../shared/protocol'
import type { H3Event } from '../../shared/types'
import type { Answer, Host } from '../host'
import { OWN_HEADERS, toJsonReply } from '../http/json-reply'
import { logFailure } from '../log'
import type { Reply } from '../types'

/** Whether an error only follows from a caller's leaving. A hook's crash is reported even if nobody waits for it. */
export function isAftermath(error: unknown, reason: Error): boolean {
  return error === reason || error instanceof ProxyError || (error as Error | undefined)?.name === 'AbortError'
}

/** Turns what was thrown into the reply that reports it, and logs what the caller must not see. */
export function toErrorReply(host: Host, thrown: unknown, endpointId: string, event?: H3Event): Reply {
  const answer = host.readAnswer(thrown)
  if (answer) return fromAnswer(answer)

  const error = thrown instanceof ProxyError ? thrown : new ProxyError('INTERNAL_ERROR')
  if (error !== thrown) console.error(`[nuxt-partyline] ${endpointId}: ${error.code}`, thrown)
  else if (isWorthLogging(error)) logFailure(endpointId, error)
  if (error.code === 'INTERNAL_ERROR') host.reportCrash(toError(thrown), event)
  return fromProxyError(error)
}

/** The breaker says once that it has opened. In dev a refusal is most likely a slip, unless a visitor is signed out. */
function isWorthLogging({ statusCode, code }: ProxyError): boolean {
  return statusCode >= 500 ? code !== 'API_UNAVAILABLE' : !!import.meta.dev && statusCode !== 401
}

function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('A hook threw something that is not an error.', { cause: thrown })
}

function fromAnswer({ status, statusText = '', message, data, headers }: Answer): Reply {
  const body = { error: true, statusCode: status, statusMessage: statusText, message, data }
  const reply = toJsonReply(status, statusText, body, OWN_HEADERS)
  return { ...reply, headers: { ...headers, ...reply.headers } }
}

function fromProxyError({ code, statusCode, message, issues, retryAfter }: ProxyError): Reply {
  // They stand twice, to be in `data` both in this body, as in any h3 error, and in the error that a client throws.
  const details = { code, issues }
  const body = { error: true, statusCode, message: `${message} ${helpFor(code)}`, ...details, data: details }

  const reply = toJsonReply(statusCode, STATUS_TEXTS[statusCode], body, OWN_HEADERS)
  reply.headers[ERROR_HEADER] = code
  if (retryAfter) reply.headers['retry-after'] = String(retryAfter)
  return reply
}
