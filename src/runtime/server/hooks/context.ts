import type { FetchResponse } from 'ofetch'
import { encodeBody } from '../../shared/formats'
import { ProxyError } from '../../shared/errors'
import { parseQuery } from '../../shared/query'
import { stringifyQuery } from '../../shared/query-formats'
import type { ApiContext, Query, ResolvedCallOptions } from '../../shared/types'
import type { Endpoint } from '../endpoint/endpoint'
import { FRAMING_HEADERS } from '../policy/headers'
import { addedSecretsOf } from '../policy/redaction'
import { joinSearch, nameOf, toPairs, valueOf } from '../policy/search'
import { LOCAL_ORIGIN, parseBase, resolvePath } from '../policy/url'
import { sizeBasisOf } from '../policy/visitor-data'
import { toRequestBody } from '../http/request-body'
import type { Call } from '../types'
import { fingerprint, isSame, parseBody } from './body'

const UNREAD = Symbol('unread')
const OWNER = Symbol('context')

const BAD_BASE_URL = 'a request hook set `baseURL` to something that is not a URL'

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
  #ticket?: string | null
  #query?: Query
  #body: unknown = UNREAD
  /** The fingerprint of the body as a hook first saw it. */
  #bodyBefore: unknown[] = []

  /**
   * Shared by all contexts:
   * accessors that are made anew for each call make the garbage collector's work several times harder.
   */
  static #lazyOptions: Record<string, PropertyDescriptor & ThisType<{ [OWNER]: HookContext }>> = {
    query: {
      enumerable: true,
      get() {
        const ctx = this[OWNER]
        ctx.#query ??= parseQuery(ctx.#call.search)
        return ctx.#query
      },
      set(value) {
        this[OWNER].#query = value ?? {}
      },
    },
    body: {
      enumerable: true,
      get() {
        const ctx = this[OWNER]
        if (ctx.#body === UNREAD) ctx.#readBody()
        return ctx.#body
      },
      set(value) {
        this[OWNER].#body = value
      },
    },
  }

  constructor(endpoint: Endpoint, call: Call) {
    const baseURL = baseUrlOf(endpoint, call)
    const headers = new Headers()
    for (const name in call.headers) headers.append(name, call.headers[name]!)

    this.#endpoint = endpoint
    this.#call = call
    this.endpointId = endpoint.id
    this.request = call.path.slice(call.base.path.length + 1)
    this.#target = baseURL + this.request

    const eagerOptions = { method: call.method, baseURL, headers, [OWNER]: this }
    this.options = Object.defineProperties(eagerOptions, HookContext.#lazyOptions) as never
  }

  /** Not a field, which would be written out by a hook that logs its context. */
  get ticket(): string | null | undefined {
    return this.#ticket
  }

  set ticket(ticket: string | null | undefined) {
    this.#ticket = ticket
  }

  toPlain(): ApiContext {
    return { endpointId: this.endpointId, request: this.request, options: this.options, response: this.response }
  }

  /** Writes the hooks' changes into the call. */
  applyTo(call: Call): Promise<void> | void {
    call.method = this.options.method.toUpperCase()
    if (this.#endpoint.config.auth?.type === 'visitor') call.ticket = this.#ticket
    this.#applyHeaders(call)
    if (this.#query) this.#applyQuery(call, this.#query)
    if (this.options.baseURL + this.request !== this.#target) this.#applyTarget(call)
    if (this.#body !== UNREAD && !isSame(this.#bodyBefore, fingerprint(this.#body))) return this.#applyBody(call)
  }

  #readBody(): void {
    this.#body = parseBody(this.#call, sizeBasisOf(this.#call, this.#endpoint.config))
    this.#bodyBefore = fingerprint(this.#body)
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
    call.trace.isSignedIn ||= ['authorization', 'cookie'].some(name => call.headers[name] !== before[name])
  }

  #applyQuery(call: Call, query: Query): void {
    const before = parseQuery(call.search)
    const isKept = (name: string): boolean => Object.hasOwn(query, name) && toJson(query[name]) === toJson(before[name])
    const unchanged = new Set(Object.keys(before).filter(isKept))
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
    if (!base) throw new ProxyError('INTERNAL_ERROR', undefined, BAD_BASE_URL)

    const url = resolvePath(base, this.request)
    const search = joinSearch([url.search.slice(1), call.search])
    Object.assign(call, { base, origin: base.origin, path: url.pathname, search })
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

/** The base URL as a hook sees it. One in the app itself is a path below the app's base URL. */
function baseUrlOf({ appBaseUrl }: Endpoint, { origin, base }: Call): string {
  if (origin !== LOCAL_ORIGIN) return origin + base.index
  return base.index.slice(appBaseUrl.length - 1) || '/'
}

function toJson(value: unknown): string {
  return JSON.stringify(value, (_, item) => typeof item === 'bigint' ? `${item}` : item)
}
