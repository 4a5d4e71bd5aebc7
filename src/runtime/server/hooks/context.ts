import type { FetchResponse } from 'ofetch'
import { encodeBody, isBinary } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { isFormType } from '../../shared/media-type'
import { parseQuery, stringifyQuery } from '../../shared/query'
import { decodeText, detectType } from '../../shared/response'
import type { ApiContext, Query, ResolvedCallOptions } from '../../shared/types'
import { isByteStream, toWebStream } from '../http/bytes'
import type { Endpoint } from '../endpoint/endpoint'
import { FRAMING_HEADERS } from '../policy/headers'
import { addedSecretsOf } from '../policy/redaction'
import { joinSearch, nameOf, toPairs, valueOf } from '../policy/search'
import { LOCAL_ORIGIN, parseBase, resolvePath } from '../policy/url'
import { assertAffordable, sizeBasisOf, splitForm } from '../policy/visitor-data'
import { toRequestBody } from '../http/request-body'
import type { Call } from '../types'

const UNREAD = Symbol('unread')
const OWNER = Symbol('context')

/**
 * A call in ofetch's shape, for Nitro's hooks. The query and the body are parsed only when a hook
 * reads them, and written back only where it changed them, so the rest keeps its exact bytes.
 */
export class HookContext implements ApiContext {
  endpointId: string
  request: string
  options: ResolvedCallOptions
  response?: FetchResponse<unknown>
  error?: Error
  retry?: () => void

  #endpoint: Endpoint
  #call: Call
  #target: string
  #query?: Query
  #body: unknown = UNREAD
  /** The fingerprint of the body as a hook first saw it. */
  #bodyBefore: unknown[] = []

  /** Shared by all contexts: accessors that are made anew for each call make the garbage collector's work several times harder. */
  static #lazyOptions: Record<string, PropertyDescriptor & ThisType<{ [OWNER]: HookContext }>> = {
    query: {
      enumerable: true,
      get() {
        const ctx = this[OWNER]
        return ctx.#query ??= parseQuery(ctx.#call.search)
      },
      set(value) {
        this[OWNER].#query = value ?? {}
      },
    },
    body: {
      enumerable: true,
      get() {
        const ctx = this[OWNER]
        if (ctx.#body === UNREAD) ctx.#bodyBefore = fingerprint(ctx.#body = parseBody(ctx.#call, sizeBasisOf(ctx.#call, ctx.#endpoint.config)))
        return ctx.#body
      },
      set(value) {
        this[OWNER].#body = value
      },
    },
  }

  constructor(endpoint: Endpoint, call: Call) {
    const baseURL = call.origin === LOCAL_ORIGIN ? call.base.index.slice(endpoint.appBaseUrl.length - 1) || '/' : call.origin + call.base.index
    const headers = new Headers()
    for (const name in call.headers) headers.append(name, call.headers[name]!)

    this.#endpoint = endpoint
    this.#call = call
    this.endpointId = endpoint.id
    this.request = call.path.slice(call.base.path.length + 1)
    this.#target = baseURL + this.request
    this.options = Object.defineProperties({ method: call.method, baseURL, headers, [OWNER]: this }, HookContext.#lazyOptions) as never
  }

  toPlain(): ApiContext {
    return { endpointId: this.endpointId, request: this.request, options: this.options, response: this.response }
  }

  /** Writes the hooks' changes into the call. */
  applyTo(call: Call): Promise<void> | void {
    call.method = this.options.method.toUpperCase()
    this.#applyHeaders(call)
    if (this.#query) this.#applyQuery(call, this.#query)
    if (this.options.baseURL + this.request !== this.#target) this.#applyTarget(call)
    if (this.#body !== UNREAD && !isSame(this.#bodyBefore, fingerprint(this.#body))) return this.#applyBody(call)
  }

  #applyHeaders(call: Call): void {
    const before = call.headers
    if (!(this.options.headers instanceof Headers)) this.options.headers = new Headers(this.options.headers)

    call.headers = {}
    for (const [name, value] of this.options.headers) {
      if (FRAMING_HEADERS.includes(name)) continue
      call.headers[name] = value
      if (before[name] !== value) addedSecretsOf(call).values.add(value)
    }
  }

  #applyQuery(call: Call, query: Query): void {
    const before = parseQuery(call.search)
    const toJson = (value: unknown): string => JSON.stringify(value, (_, item) => typeof item === 'bigint' ? `${item}` : item)
    const unchanged = new Set(Object.keys(before).filter(name => Object.hasOwn(query, name) && toJson(query[name]) === toJson(before[name])))
    const changes = Object.fromEntries(Object.entries(query).filter(([name]) => !unchanged.has(name)))
    const added = stringifyQuery(changes, this.#endpoint.config.queryFormat)

    call.search = joinSearch([...toPairs(call.search).filter(pair => unchanged.has(nameOf(pair))), added])
    for (const pair of toPairs(added)) {
      addedSecretsOf(call).keys.add(nameOf(pair))
      addedSecretsOf(call).values.add(valueOf(pair))
    }
  }

  #applyTarget(call: Call): void {
    const base = parseBase(this.options.baseURL ?? '', this.#endpoint.appBaseUrl)
    if (!base) throw new ProxyError('INTERNAL_ERROR', undefined, 'a request hook set `baseURL` to something that is not a URL')

    const url = resolvePath(base, this.request)
    Object.assign(call, { base, origin: base.origin, path: url.pathname, search: joinSearch([url.search.slice(1), call.search]) })
    this.request = url.pathname.slice(base.path.length + 1)
    this.#target = this.options.baseURL + this.request
  }

  async #applyBody(call: Call): Promise<void> {
    const { body, type } = encodeBody({ ...this.options, method: call.method }, this.#endpoint.config.queryFormat)
    if (body instanceof FormData) delete call.headers['content-type']
    if (type) call.headers['content-type'] ??= type
    Object.assign(call, await toRequestBody(body, call.headers))
    // A retry reads the headers from the context again.
    if (call.headers['content-type']) this.options.headers.set('content-type', call.headers['content-type'])
    this.#bodyBefore = fingerprint(this.#body)
  }
}

function parseBody({ body, headers }: Call, maxJsonSize: number): unknown {
  if (body === undefined) return
  if (isByteStream(body)) return toWebStream(body)

  const contentType = headers['content-type']
  const type = contentType ? detectType(contentType) : 'blob'
  const isForm = isFormType(contentType)
  if (type === 'blob' && !isForm) return body

  const text = typeof body === 'string' ? body : decodeText(body, contentType)
  if (isForm) return new URLSearchParams(splitForm(text, '&', maxJsonSize).filter(Boolean).map(pair => [nameOf(pair), valueOf(pair)]))
  if (type !== 'json') return text

  assertAffordable(text, maxJsonSize)
  try {
    return JSON.parse(text)
  }
  catch {
    return text
  }
}

/** What a body is at this moment, in parts that can be compared. */
function fingerprint(body: unknown): unknown[] {
  if (body instanceof URLSearchParams) return ['form', ...[...body].flat()]

  const isOpaque = isBinary(body) || body instanceof Blob || body instanceof FormData || isByteStream(body)
  return isOpaque || typeof body === 'string' ? [body] : ['json', JSON.stringify(body)]
}

function isSame(before: unknown[], after: unknown[]): boolean {
  return before.length === after.length && before.every((part, index) => part === after[index])
}
