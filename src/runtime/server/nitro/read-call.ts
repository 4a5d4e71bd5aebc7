import type { H3Event } from 'h3'
import { CALL_HEADER, isRead, NAMES_HEADER } from '../../shared/protocol'
import { toText } from '../http/bytes'
import type { Endpoint } from '../endpoint/endpoint'
import { headerOf } from '../http/header-values'
import { pickCallHeaders } from '../policy/path-headers'
import { decode } from '../policy/percent'
import { declaredType, parseEnvelope } from '../route/envelope'
import type { Described } from '../route/envelope'
import { hasBody, readBody, readWhole } from './read-body'

/** Room for the path, the query and the headers beside a body of the largest size. */
const ENVELOPE_ALLOWANCE = 64 * 1024

/** Reads a call from `POST <route>/<id>`. */
export async function readPostedCall(event: H3Event, endpoint: Endpoint): Promise<Described> {
  const { maxJsonSize, queryFormat } = endpoint.config
  const { headers: outer } = event.node.req
  const described = headerOf(outer, CALL_HEADER)
  if (!described) return parseEnvelope(toText(await readWhole(event, maxJsonSize + ENVELOPE_ALLOWANCE, maxJsonSize)), queryFormat)

  const call = parseEnvelope(decode(described), queryFormat)
  // A form's type is known only to the browser that encodes it.
  const type = outer['content-type']
  return { ...call, type, ...await readBody(event, endpoint, declaredType(call.headers) ?? type) }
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
