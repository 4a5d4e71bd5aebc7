import type { H3Event } from 'h3'
import { FORM_TYPE, JSON_TYPE } from '../../shared/body'
import { CALL_HEADER, NAMES_HEADER } from '../../shared/protocol'
import type { Untyped } from '../../shared/types'
import { isPlainObject } from '../../shared/values'
import { headerOf, toText } from '../bytes'
import type { Endpoint } from '../endpoint'
import { malformed } from '../policy/headers'
import { parseVisitorJson, toSearch } from '../policy/nesting'
import { pickCallHeaders } from '../policy/path-headers'
import { decode } from '../policy/url'
import type { CallInput } from '../types'
import { hasBody, readBody, readWhole } from './read-body'

type Described = Pick<CallInput, 'path' | 'method' | 'query' | 'headers' | 'body' | 'length'>

/** Room for the path, the query and the headers beside a body of the largest size. */
const ENVELOPE_ALLOWANCE = 64 * 1024

/** Reads a call from `POST <route>/<id>`. */
export async function readPostedCall(event: H3Event, endpoint: Endpoint): Promise<Described> {
  const { maxJsonSize } = endpoint.config
  const { headers: outer } = event.node.req
  const described = headerOf(outer, CALL_HEADER)

  const envelope = parseVisitorJson(described ? decode(described) : toText(await readWhole(event, maxJsonSize + ENVELOPE_ALLOWANCE, maxJsonSize)))
  if (!isPlainObject(envelope)) throw malformed('Send a JSON object with a `path`.')
  const { path, method, query, body } = envelope

  if (described) {
    // A form's type is known only to the browser that encodes it.
    const { headers, type } = withDefaultType(envelope.headers, outer['content-type'])
    return { path, method, query, headers, ...await readBody(event, endpoint, type) }
  }
  if (body === undefined || (body === null && /^(?:get|head)$/i.test(method ?? 'get'))) return { path, method, query, headers: envelope.headers }

  const { headers, type } = withDefaultType(envelope.headers, JSON_TYPE)
  const isForm = isPlainObject(body) && type?.startsWith(FORM_TYPE)
  return { path, method, query, headers, body: typeof body === 'string' ? body : isForm ? toSearch(body, endpoint.config.queryFormat) : JSON.stringify(body) }
}

/** Reads a call from `<route>/<id>/proxy/<path>`. */
export async function readPathCall(event: H3Event, endpoint: Endpoint, path: string): Promise<Described> {
  const { headers: outer } = event.node.req
  const headers = pickCallHeaders(outer, headerOf(outer, NAMES_HEADER))
  return { path, method: event.method, headers, ...hasBody(event) && await readBody(event, endpoint, outer['content-type']) }
}

function withDefaultType(headers: unknown, fallback: string | undefined): { headers: unknown, type?: string } {
  if (headers != null && typeof headers !== 'object') return { headers }

  const pairs: Untyped[] = Array.isArray(headers) ? headers : Object.entries(headers ?? {})
  const declared = pairs.filter(pair => typeof pair?.[0] === 'string' && pair[0].toLowerCase() === 'content-type' && typeof pair[1] === 'string')
  return declared.length ? { headers, type: declared.map(pair => pair[1]).join(', ') } : { headers: [...pairs, ['content-type', fallback]], type: fallback }
}
