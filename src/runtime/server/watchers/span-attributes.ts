import type { Attributes } from '@opentelemetry/api'
import type { ApiCallRecord } from '../../shared/call-record'
import { LOCAL_ORIGIN } from '../policy/url'
import type { Call } from '../types'

// As OpenTelemetry's semantic conventions for HTTP spans have them.

const STANDARD_METHODS = 'CONNECT,DELETE,GET,HEAD,OPTIONS,PATCH,POST,PUT,QUERY,TRACE'

/** A segment that the configuration, a hook or a redirect has put into a path is shown only if it looks like this. */
const PLAIN_SEGMENT_RE = /^(?:[a-z_-]{0,15}|v?\d{1,4}(?:\.\d+)?)$/

function isKnown(method: string): boolean {
  const known = process.env.OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS || STANDARD_METHODS
  return known.split(',').some(name => name.trim() === method)
}

/** A visitor chooses the method, and must not be able to make up span names without end. */
export function spanNameOf(method: string): string {
  return isKnown(method) ? method : 'HTTP'
}

function describeMethod(method: string): Attributes {
  if (isKnown(method)) return { 'http.request.method': method }
  return { 'http.request.method': '_OTHER', 'http.request.method_original': method }
}

export function describeCall({ endpointId, from, method, path, operation, status, attempts, cache }: ApiCallRecord): Attributes {
  return {
    ...describeMethod(method),
    'partyline.endpoint': endpointId,
    'partyline.from': from,
    'partyline.attempts': attempts,
    'partyline.cache': cache,
    'http.response.status_code': status,
    'url.path': path,
    'graphql.operation.name': operation,
  }
}

/** `resent` counts the call's requests before this one, whether a retry or a redirect has led to it. */
export function describeAttempt(call: Call, resent: number): Attributes {
  const attributes = { ...describeMethod(call.method), 'http.request.resend_count': resent || undefined }
  if (call.origin === LOCAL_ORIGIN) return attributes

  const { hostname, port, protocol } = new URL(call.origin)
  return {
    ...attributes,
    'server.address': hostname.replace(/^\[|\]$/g, ''),
    'server.port': Number(port || (protocol === 'https:' ? 443 : 80)),
    'url.full': call.origin + redactPath(call),
  }
}

function redactPath({ path, input }: Call): string {
  const given = new Set(String(input.path).split(/[?#]/, 1)[0]!.split('/'))
  const isShown = (segment: string): boolean => given.has(segment) || PLAIN_SEGMENT_RE.test(segment)
  return path.split('/').map(segment => isShown(segment) ? segment : 'REDACTED').join('/')
}
