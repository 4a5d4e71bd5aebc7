import { JSON_TYPE } from '../../shared/body'
import { isFormType } from '../../shared/media-type'
import { isGetOrHead } from '../../shared/protocol'
import type { QueryFormat } from '../../shared/types'
import { isPlainObject } from '../../shared/values'
import { declaredType, malformed } from '../policy/headers'
import { memberPattern, outlineJson } from '../policy/json-outline'
import { isJsonObject, jsonToForm, parseJsonOrRefuse } from '../policy/visitor-data'
import type { CallInput } from '../types'

/** What a request to the route says of its call. */
export type Described = Pick<CallInput, 'path' | 'method' | 'query' | 'headers' | 'body' | 'type' | 'length'>

const BODY_MEMBER = memberPattern('body')

/** No more values than this are parsed. Within their own limits, a query and headers have fewer. */
const MAX_PARSED_VALUES = 50_000

/**
 * Reads `{ path, method, query, headers, body }`. The body is cut out as it is written, so its size costs no parsing.
 */
export function parseEnvelope(json: string, queryFormat: QueryFormat): Described {
  const { values, matches, start, end } = outlineJson(json, { member: BODY_MEMBER })
  if (!matches) return parseHead(json, values)

  const head = `${json.slice(0, start)} null${json.slice(end)}`
  const call = parseHead(head, outlineJson(head).values)
  const body = json.slice(start, end).trim()

  const isReadCall = typeof call.method !== 'string' || isGetOrHead(call.method.toUpperCase())
  if (body === 'null' && isReadCall) return call

  if (body.startsWith('"')) return withBody(call, parseJsonOrRefuse(body) as string)
  const isMeantAsForm = isJsonObject(body) && isFormType(declaredType(call.headers))
  if (isMeantAsForm) return withBody(call, jsonToForm(body, queryFormat))
  // Whether a larger one is valid is for the API to say.
  if (values <= MAX_PARSED_VALUES) parseJsonOrRefuse(body)
  return withBody(call, body)
}

function parseHead(json: string, values: number): Described {
  if (values > MAX_PARSED_VALUES) {
    throw malformed(`Its JSON has more than ${MAX_PARSED_VALUES} values beside its \`body\`.`)
  }

  const envelope = parseJsonOrRefuse(json)
  if (!isPlainObject(envelope)) throw malformed('Send a JSON object with a `path`.')
  return { path: envelope.path, method: envelope.method, query: envelope.query, headers: envelope.headers }
}

function withBody({ path, method, query, headers }: Described, body: string): Described {
  return { path, method, query, headers, body, type: JSON_TYPE }
}
