import { CALL_HEADER, isGetOrHead, NAMES_HEADER } from '../../shared/protocol'
import type { EndpointConfig } from '../endpoint/config'
import { toText } from '../http/bytes'
import { headerOf } from '../http/header-values'
import { declaredType } from '../policy/headers'
import { pickCallHeaders } from '../policy/path-headers'
import { decode } from '../policy/percent'
import { parseEnvelope } from './envelope'
import type { Described } from './envelope'
import type { Incoming } from './incoming'
import { hasBody, readBody, readWhole } from './read-body'

/** Room for the path, the query and the headers beside a body of the largest size. */
const ENVELOPE_ALLOWANCE = 64 * 1024

/** Reads a call from `POST <route>/<id>`. */
export async function readPostedCall(incoming: Incoming, config: EndpointConfig): Promise<Described> {
  const { maxJsonSize, queryFormat } = config
  const described = headerOf(incoming.headers, CALL_HEADER)
  if (!described) {
    const envelope = await readWhole(incoming, maxJsonSize + ENVELOPE_ALLOWANCE, maxJsonSize)
    return parseEnvelope(toText(envelope), queryFormat)
  }

  const call = parseEnvelope(decode(described), queryFormat)
  // A form's type is known only to the browser that encodes it.
  const type = headerOf(incoming.headers, 'content-type')
  return { ...call, type, ...await readBody(incoming, declaredType(call.headers) ?? type, maxJsonSize) }
}

/** Reads a call from `<route>/<id>/proxy/<path>`. */
export async function readPathCall(incoming: Incoming, config: EndpointConfig, path: string): Promise<Described> {
  const { method, headers } = incoming
  const call = { path, method, headers: pickCallHeaders(headers, headerOf(headers, NAMES_HEADER), config.allowHeaders) }
  const type = headerOf(headers, 'content-type')
  // An empty text has no bytes, but still a type.
  const isEmptyText = type && !isGetOrHead(method)
  if (!hasBody(incoming) && !isEmptyText) return call
  return { ...call, type, ...await readBody(incoming, type, config.maxJsonSize) }
}
