import { encodeBody } from './formats'
import { fillPath } from './path'
import { baseUrlHeader } from './protocol'
import { parseQuery } from './query'
import { stringifyQuery } from './query-formats'
import { warnOfSlips } from './slips'
import type {
  ApiCallOptions,
  ApiContext,
  CallHeaders,
  PathParams,
  QueryFormat,
  ResolvedCallOptions,
} from './types'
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

type MergedOptions = Pick<ResolvedCallOptions, 'headers' | 'query' | 'path'> & Record<string, unknown>

/** Writes a call as an OpenAPI schema says. It returns the path, and may change the options. */
export type Fill = (template: string, options: ResolvedCallOptions) => string

export function createContext(
  endpointId: string,
  path: string,
  levels: (ApiCallOptions | undefined)[],
  fill?: Fill,
): ApiContext {
  const options = mergeOptions(levels)
  options.method = options.method?.toUpperCase() ?? 'GET'
  if (import.meta.dev && typeof path === 'string') warnOfSlips(path, options)
  return { endpointId, request: fill ? fill(path, options) : fillPath(path, options.path), options }
}

/** Merges levels of options, the call's own last. Headers and query merge by name, and callbacks add up. */
export function mergeOptions(levels: (object | undefined)[]): ResolvedCallOptions {
  const options: MergedOptions = { headers: new Headers(), query: {} }

  for (const level of levels) {
    for (const name in level) {
      const value = (level as Record<string, unknown>)[name]
      if (value === undefined) continue

      if (name === 'headers') mergeHeaders(options.headers, value as CallHeaders)
      else if (name === 'query' || name === 'params') Object.assign(options.query, toQuery(value))
      else if (name === 'path') options.path = { ...options.path, ...value as PathParams }
      else if (isCallbackName(name)) options[name] = toArray(options[name]).concat(value ?? [])
      else options[name] = value
    }
  }
  return options as MergedOptions & ResolvedCallOptions
}

export function isCallbackName(option: string): boolean {
  return /^on[A-Z]/.test(option)
}

function toQuery(source: unknown): unknown {
  return source instanceof URLSearchParams ? parseQuery(source) : source
}

function mergeHeaders(target: Headers, source: CallHeaders | null): void {
  const isIterable = (source as Partial<Iterable<unknown>> | null)?.[Symbol.iterator]
  for (const [name, value] of isIterable ? new Headers(source as HeadersInit) : Object.entries(source ?? {})) {
    if (value == null) target.delete(name)
    else target.set(name, value as string)
  }
}

/** A callback or a hook may have put a plain object in place of the Headers, as ofetch allows. */
export function restoreHeaders(options: ResolvedCallOptions): void {
  if (!(options.headers instanceof Headers)) options.headers = new Headers(options.headers)
}

export function encodeCall({ endpointId, request, options }: ApiContext, endpointFormat?: QueryFormat): EncodedCall {
  const format = options.queryFormat ?? endpointFormat
  const { body, type, json } = encodeBody(options, format)
  const headers = Object.fromEntries(options.headers)
  // Only the encoder of a form knows its boundary.
  if (body instanceof FormData) delete headers['content-type']
  if (options.baseURL) headers[baseUrlHeader(endpointId)] = options.baseURL

  const query = stringifyQuery(options.query ?? {}, format)
  return { path: request, method: options.method.toUpperCase(), query, headers, body, type, json }
}

/** The headers of a request that carries the body as it is. */
export function withType(headers: Record<string, string>, type: string | undefined): Record<string, string> {
  return type ? { 'content-type': type, ...headers } : headers
}
