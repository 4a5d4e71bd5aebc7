import type { FetchError, FetchOptions, FetchResponse, MappedResponseType, ResponseType } from 'ofetch'

/* eslint-disable @typescript-eslint/no-explicit-any -- As in ofetch, a body is `any` until the caller names its type. */
export type Untyped = any
/* eslint-enable */

declare global {
  /** The generated declarations add `endpointId`, and `event` with the type that the app's Nitro has. */
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface PartylineHost {}
}

export type H3Event = PartylineHost extends { event: infer Event extends object } ? Event : object

/** On Nitro 3, the handlers of `nuxt/server` get the same event under a narrower type. */
type GivenEvent = PartylineHost extends { portableEvent: infer Portable extends object } ? H3Event | Portable : H3Event

export type MaybeArray<T> = T | T[]
export type Callbacks<Args extends unknown[]> = MaybeArray<(...args: Args) => unknown>

/**
 * How arrays and objects are written in a query.
 *
 * | Format | `{ a: [1, 2] }` | `{ a: { b: 1 } }` |
 * |---|---|---|
 * | `repeat` | `a=1&a=2` | `a={"b":1}` |
 * | `brackets` | `a[]=1&a[]=2` | `a[b]=1` |
 * | `indices` | `a[0]=1&a[1]=2` | `a[b]=1` |
 * | `comma` | `a=1,2` | `a[b]=1` |
 */
export type QueryFormat = 'repeat' | 'brackets' | 'indices' | 'comma'
export type Query = Record<string, Untyped>
export type PathParams = Record<string, string | number | bigint | boolean | null | undefined>
export type CallHeaders = HeadersInit | Record<string, string | number | boolean | null | undefined>

export interface ApiProgress {
  /** Bytes transferred so far. */
  loaded: number
  /** Bytes in all, when that is known. */
  total?: number
}

type EndpointId = PartylineHost extends { endpointId: infer Id extends string } ? Id : string

/** Selects cached data. Every field that is given must match. */
export interface ApiDataFilter {
  endpoint?: string
  /** This path and all that lies below it. */
  path?: string
  /** Data that has any of these tags. */
  tags?: string[]
}

/** A filter whose `endpoint` must be an id if it is a literal. A `string` may be anything. */
export interface CheckedFilter<Id extends string | undefined> extends Omit<ApiDataFilter, 'endpoint'> {
  endpoint?: string extends Id ? Id : Id extends EndpointId | undefined ? Id : EndpointId
}

export interface ApiCacheOptions {
  /** Seconds for which the result is reused. Without it, until it is invalidated. */
  maxAge?: number
  /**
   * For the composables: seconds past `maxAge` in which the kept data shows at once, while a request replaces it.
   * With this, `maxAge` is 0 unless it is given.
   */
  staleWhileRevalidate?: number
  /** Labels for `invalidateApiData({ tags })`. */
  tags?: string[]
}

type InheritedOptions<R extends ResponseType> = Omit<
  FetchOptions<R>,
  'body' | 'cache' | 'headers' | 'query' | 'retryDelay' | 'agent' | 'dispatcher' | 'duplex' | `on${string}`
>

export interface ApiCallOptions<T = Untyped, R extends ResponseType = ResponseType> extends InheritedOptions<R> {
  /**
   * Values for the path's placeholders. They are URL-encoded for you.
   * @example $shop('posts/{id}', { path: { id: 1 } })
   */
  path?: PathParams
  query?: Query | URLSearchParams
  /** @default the endpoint's `queryFormat` */
  queryFormat?: QueryFormat
  /** A header whose value is `undefined` or `null` is not sent. */
  headers?: CallHeaders
  body?: Untyped
  /**
   * How a plain object in `body` is encoded.
   * @default 'json'
   */
  bodyFormat?: 'json' | 'form' | 'multipart'
  /**
   * Reuses the result of an equal call. A string is the mode of the browser's HTTP cache instead.
   * @default true for a read of `useNameData` that has no `$fetch`, and otherwise false
   * @example { maxAge: 60, tags: ['posts'] }
   */
  cache?: boolean | ApiCacheOptions | RequestCache
  /** Names the call in the cache and in the payload, in place of its hash. */
  key?: string
  /**
   * Hands what SSR fetched to the browser, so that hydration does not fetch it again.
   * @default true
   */
  hydrate?: boolean
  /**
   * Data to drop and refresh once the call has succeeded. `true` is its own path, what lies below, and its parent.
   * @example { tags: ['cart'] }
   */
  invalidate?: boolean | MaybeArray<ApiDataFilter>
  /**
   * Whether `useApiActivity` counts the call.
   * @default true
   */
  activity?: boolean
  /** Calls the API straight from the browser. The endpoint must have `client` set. */
  client?: boolean
  /** Sends the request to the proxy route, for example to add a CSRF token. Its result is the call's result. */
  $fetch?: (request: string, options: Untyped) => Promise<unknown>
  /** In Nitro: the visitor's request. It turns on hooks, cookies and forwarded headers. */
  event?: GivenEvent
  /** Milliseconds between the attempts that `retry` asks for. */
  retryDelay?: number | ((ctx: ApiContext) => number)
  onRequest?: Callbacks<[ctx: ApiContext]>
  onRequestError?: Callbacks<[ctx: ApiContext & { error: Error }]>
  onResponse?: Callbacks<[ctx: ApiContext & { response: FetchResponse<Untyped> }]>
  onResponseError?: Callbacks<[ctx: ApiContext & { response: FetchResponse<Untyped> }]>
  onSuccess?: Callbacks<[data: T, ctx: ApiContext]>
  /** Runs when the call has failed for good. An abort is not a failure. */
  onError?: Callbacks<[error: FetchError, ctx: ApiContext]>
  /** Runs last, after a success, a failure or an abort. */
  onFinish?: Callbacks<[ctx: ApiContext]>
  /** In the browser only. */
  onUploadProgress?: Callbacks<[progress: ApiProgress]>
  /** In the browser only. */
  onDownloadProgress?: Callbacks<[progress: ApiProgress]>
}

export interface ResolvedCallOptions extends ApiCallOptions {
  method: string
  headers: Headers
  query: Query
  event?: H3Event
  /** Internal. The endpoint knows this call to be a read, whatever its method. */
  _isRead?: boolean
  /** Internal. Its path is the name of a GraphQL operation. */
  _isOperation?: boolean
  /** Internal. Once the call has succeeded, its path and all below it are gone. */
  _removes?: boolean
  /** Internal. Writes a multipart body as the endpoint's schema says. */
  _multipart?: (values: Query, format?: QueryFormat) => FormData | Blob
}

/** A call as the API will get it. */
export interface ApiContext<Id extends string = string> {
  endpointId: Id
  /** The path below the endpoint's URL, with its placeholders filled in. */
  request: string
  options: ResolvedCallOptions
  response?: FetchResponse<Untyped>
  error?: Error
  /** For a Nitro request hook to set, on an endpoint with `auth: { type: 'visitor' }`: what `saveApiTokens` gave. */
  ticket?: string | null
}

export interface ApiResponseContext<Id extends string = string> extends ApiContext<Id> {
  response: FetchResponse<Untyped>
  /** Discards this reply and sends the call once more, through the request hooks. It works once per call. */
  retry: () => void
}

export interface ApiErrorContext<Id extends string = string> extends ApiContext<Id> {
  error: FetchError
}

export type ApiResult<T, E = Untyped> = { headers: Headers, attempts: number } & (
  | { ok: true, data: T, error: undefined, status: number }
  /** `status` is 0 when there was no reply. */
  | { ok: false, data: undefined, error: FetchError<E>, status: number }
)

export type ApiUrlOptions = Pick<ApiCallOptions, 'path' | 'query' | 'queryFormat' | 'client'>

type OptionsFor<T, R extends ResponseType> = ApiCallOptions<MappedResponseType<R, NoInfer<T>>, R>

/** A client with or without a schema, as named requests take it. */
export type AnyClient = ((...args: never[]) => unknown) & Record<'raw' | 'safe' | 'url', unknown>

export interface ApiClient {
  /** Calls the API and returns the parsed body. Throws a `FetchError` for a status of 400 or more. */
  <T = Untyped, R extends ResponseType = 'json'>(path: string, options?: OptionsFor<T, R>): Promise<MappedResponseType<R, T>>
  /** Returns the response, with the parsed body in `_data`. */
  raw: <T = Untyped, R extends ResponseType = 'json'>(path: string, options?: OptionsFor<T, R>) => Promise<FetchResponse<MappedResponseType<R, T>>>
  /** Never throws: the result says how the call went. */
  safe: <T = Untyped, R extends ResponseType = 'json'>(path: string, options?: OptionsFor<T, R>) => Promise<ApiResult<MappedResponseType<R, T>>>
  /** A link for `<a>`, `<img>` or `EventSource`. The endpoint needs `transport: 'path'` or `client`. */
  url: (path: string, options?: ApiUrlOptions) => string
}

/** What the browser is told about an endpoint that it may call directly. */
export interface DirectEndpoint {
  url: string
  query: string
  headers: Record<string, string>
  /** Configured headers and query keys that a call may replace, in lower case. */
  overridable: string[]
}
