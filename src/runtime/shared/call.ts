import { encodeBody } from './body'
import { fillPath } from './path'
import { baseUrlHeader } from './protocol'
import { parseQuery, stringifyQuery } from './query'
import type { ApiCallOptions, ApiContext, QueryFormat, ResolvedCallOptions, Untyped } from './types'
import { toArray } from './values'

/** A call with its query and body encoded, ready for a transport. */
export interface EncodedCall {
  path: string
  method: string
  query: string
  headers: Record<string, string>
  body?: BodyInit
  /** The content type that the body implies. One that the call or the endpoint has set comes first. */
  type?: string
  json?: boolean
}

/** Writes a call as an OpenAPI schema says. It returns the path, and may change the options. */
export type Fill = (template: string, options: ResolvedCallOptions) => string

export function createContext(endpointId: string, path: string, levels: (ApiCallOptions | undefined)[], fill?: Fill): ApiContext {
  const options = mergeOptions(levels)
  options.method = options.method?.toUpperCase() ?? 'GET'
  return { endpointId, request: fill ? fill(path, options) : fillPath(path, options.path), options }
}

/** Merges levels of options, the call's own last. Headers and query merge by name, and callbacks add up. */
export function mergeOptions(levels: (object | undefined)[]): Untyped {
  const options: Untyped = { headers: new Headers(), query: {} }

  for (const level of levels) {
    for (const name in level) {
      const value = (level as Untyped)[name]
      if (value === undefined) continue

      if (name === 'headers') mergeHeaders(options.headers, value)
      else if (name === 'query' || name === 'params') Object.assign(options.query, value instanceof URLSearchParams ? parseQuery(value) : value)
      else if (name === 'path') options.path = { ...options.path, ...value }
      else options[name] = /^on[A-Z]/.test(name) ? toArray(options[name]).concat(value ?? []) : value
    }
  }
  return options
}

function mergeHeaders(target: Headers, source: Untyped): void {
  for (const [name, value] of source?.[Symbol.iterator] ? new Headers(source) : Object.entries<string>(source ?? {})) {
    if (value == null) target.delete(name)
    else target.set(name, value)
  }
}

export function encodeCall({ endpointId, request, options }: ApiContext, endpointFormat?: QueryFormat): EncodedCall {
  const format = options.queryFormat ?? endpointFormat
  // A hook may have put a plain object in place of the Headers, as ofetch allows.
  if (!(options.headers instanceof Headers)) options.headers = new Headers(options.headers)

  const { body, type, json } = encodeBody(options, format)
  const headers = Object.fromEntries(options.headers)
  // Only the encoder of a form knows its boundary.
  if (body instanceof FormData) delete headers['content-type']
  if (options.baseURL) headers[baseUrlHeader(endpointId)] = options.baseURL

  return { path: request, method: options.method.toUpperCase(), query: stringifyQuery(options.query ?? {}, format), headers, body, type, json }
}

/** The headers of a request that carries the body as it is. */
export function withType(headers: Record<string, string>, type: string | undefined): Record<string, string> {
  return type ? { 'content-type': type, ...headers } : headers
}
