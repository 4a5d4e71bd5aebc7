import type { H3Event } from 'h3'
import { FORM_TYPE, JSON_TYPE } from '../../shared/body'
import { CALL_HEADER, isRead, NAMES_HEADER } from '../../shared/protocol'
import { isPlainObject } from '../../shared/values'
import { toText } from '../bytes'
import type { Endpoint } from '../endpoint'
import { headerOf } from '../header-values'
import { malformed, parseCallHeaders } from '../policy/headers'
import { parseVisitorJson, toSearch } from '../policy/nesting'
import { pickCallHeaders } from '../policy/path-headers'
import { decode } from '../policy/url'
import type { CallInput } from '../types'
import { hasBody, readBody, readWhole } from './read-body'

type Described = Pick<CallInput, 'path' | 'method' | 'query' | 'headers' | 'body' | 'type' | 'length'>

/** Room for the path, the query and the headers beside a body of the largest size. */
const ENVELOPE_ALLOWANCE = 64 * 1024

/** Reads a call from `POST <route>/<id>`. */
export async function readPostedCall(event: H3Event, endpoint: Endpoint): Promise<Described> {
  const { maxJsonSize } = endpoint.config
  const { headers: outer } = event.node.req
  const described = headerOf(outer, CALL_HEADER)
  if (!described) return parseEnvelope(toText(await readWhole(event, maxJsonSize + ENVELOPE_ALLOWANCE, maxJsonSize)), endpoint)

  const call = parseEnvelope(decode(described), endpoint)
  // A form's type is known only to the browser that encodes it.
  const type = outer['content-type']
  return { ...call, type, ...await readBody(event, endpoint, declaredType(call.headers) ?? type) }
}

export function parseEnvelope(json: string, endpoint: Endpoint): Described {
  const envelope = parseVisitorJson(json)
  if (!isPlainObject(envelope)) throw malformed('Send a JSON object with a `path`.')

  const { path, method, query, headers, body } = envelope
  if (body === undefined || (body === null && (typeof method !== 'string' || isRead(method.toUpperCase())))) return { path, method, query, headers }

  const isForm = isPlainObject(body) && declaredType(headers)?.startsWith(FORM_TYPE)
  const text = typeof body === 'string' ? body : isForm ? toSearch(body, endpoint.config.queryFormat) : JSON.stringify(body)
  return { path, method, query, headers, body: text, type: JSON_TYPE }
}

/** Reads a call from `<route>/<id>/proxy/<path>`. */
export async function readPathCall(event: H3Event, endpoint: Endpoint, path: string): Promise<Described> {
  const { headers: outer } = event.node.req
  const headers = pickCallHeaders(outer, headerOf(outer, NAMES_HEADER))
  const type = outer['content-type']
  // An empty text has no bytes, but still a type.
  const present = hasBody(event) || (type && !isRead(event.method))
  return { path, method: event.method, headers, ...present && { type, ...await readBody(event, endpoint, type) } }
}

function declaredType(headers: unknown): string | undefined {
  return parseCallHeaders(headers)['content-type']
}
