import type { BasicConfig, BreakerConfig, CacheConfig, OAuthConfig, Rate, VisitorConfig } from '../runtime/server/endpoint/config'
import type { TlsConfig } from '../runtime/server/http/connection'
import type { Query, QueryFormat } from '../runtime/shared/types'

export interface EndpointOptions {
  /**
   * The API's base URL: absolute, or a path such as `/api` for this app's own routes.
   * It may be left out here and given at start-up, in `NUXT_API_PARTY_ENDPOINTS_<ID>_URL`.
   * @example 'https://api.example.com/v1'
   */
  url?: string
  /** Sent as `Authorization: Bearer <token>`. At start-up, `NUXT_API_PARTY_ENDPOINTS_<ID>_TOKEN` replaces it. */
  token?: string | number
  /**
   * Added to every call's query. A call cannot replace these keys.
   * @example { api_key: process.env.SHOP_KEY }
   */
  query?: Query
  /**
   * Sent with every call. A call cannot replace them, except `accept`, `accept-language` and `content-type`.
   * @example { 'x-api-key': process.env.SHOP_KEY }
   */
  headers?: Record<string, string | number | boolean | undefined> | [string, string][] | Headers
  /**
   * Configured headers and query keys that a call may replace.
   * @default []
   * @example ['authorization', 'locale']
   */
  overridable?: string[]
  /**
   * What pages may call. `*` or `{name}` stands for one segment, `**` for any number. `'schema'`, alone or in
   * the list, is the schema's operations. Nitro routes are not bound.
   * @default everything
   * @example ['GET posts/**', 'POST posts']
   */
  allow?: string[] | 'schema'
  /**
   * The headers that pages may set, in any case. `accept`, `accept-language`, `content-type`, `range` and the
   * conditions are always allowed. `'schema'`, alone or in the list, is those that the operation declares.
   * @default everything
   * @example ['idempotency-key']
   */
  allowHeaders?: string[] | 'schema'
  /**
   * The query keys that pages may send. `*` is any text. `'schema'`, alone or in the list, is those that the
   * operation declares.
   * @default everything
   * @example ['page', 'filter[*]']
   */
  allowQuery?: string[] | 'schema'
  /**
   * Calls that only read, although their method is not GET. They are cached, joined and retried, and invalidate nothing.
   * @example ['POST search', 'POST indexes/{name}/query']
   */
  reads?: string[]
  /**
   * Makes this a GraphQL endpoint, whose calls name an operation in these files: `.graphql` files, or JSON manifests of
   * persisted documents. It needs the package `graphql`.
   * @example 'graphql/*.graphql'
   */
  graphql?: string | string[]
  /**
   * Sends the visitor's cookies to the API and brings its `Set-Cookie` back: all of them, or those with these names.
   * @default false
   * @example ['session']
   */
  cookies?: boolean | string[]
  /**
   * The visitor's headers that are passed on. `true` is all but cookies, hop-by-hop headers and those that describe the request to the app.
   * @default ['user-agent']
   * @example ['accept-language', 'x-forwarded-for']
   */
  forwardHeaders?: boolean | string[]
  /**
   * Other base URLs that a call may choose, with `baseURL` or the header `<id>-endpoint-url`. They get the secrets too.
   * @default []
   */
  allowedUrls?: string[]
  /**
   * `'follow'` follows redirects inside the endpoint. `'manual'` hands them to the caller.
   * @default 'follow'
   */
  redirect?: 'follow' | 'manual'
  /**
   * Other origins that a redirect may be followed to. They get no secret and no cookie.
   * @default []
   * @example ['https://cdn.example.com']
   */
  allowedRedirects?: string[]
  /**
   * `'path'` keeps the call's method and URL on the way to the proxy, so that links and the browser's cache work.
   * @default 'post'
   */
  transport?: 'post' | 'path'
  /**
   * `true` lets a call in the browser skip the proxy with `client: true`. With `'always'`, all do.
   * @default false
   */
  client?: boolean | 'always'
  /**
   * Confirms that `client` may give this endpoint's token, headers and query to every visitor.
   * @default false
   */
  exposeSecrets?: boolean
  /**
   * How arrays and objects are written in a query.
   * @default 'repeat'
   */
  queryFormat?: QueryFormat
  /**
   * Milliseconds from the end of the request to the reply's headers, for each attempt, and of silence in a body
   * that SSR reads whole. 0 waits for ever.
   * @default 30000
   */
  timeout?: number
  /**
   * The most bytes of a body that is held in memory: JSON and URL-encoded forms, and replies that hooks read.
   * @default 10485760 (10 MiB)
   */
  maxJsonSize?: number
  /**
   * The most bytes of any other request body.
   * @default 1073741824 (1 GiB)
   */
  maxUploadSize?: number
  /**
   * The most bytes, after decompression, of a reply that SSR or a Nitro route reads whole. A stream has no limit.
   * @default 134217728 (128 MiB) in SSR, and no limit in Nitro routes
   */
  maxReplySize?: number
  /**
   * An HTTP proxy for the requests to the API. It needs a Node server.
   * @example 'http://proxy.internal:3128'
   */
  proxyUrl?: string
  /**
   * A private certificate authority, or a client certificate, for the origin of `url`. It needs a Node server.
   * @example { ca: '/etc/shop/ca.pem' }
   */
  tls?: TlsConfig
  /**
   * A Unix socket to connect to. `url` still gives the path and `Host`. It needs a Node server.
   * @example '/run/shop.sock'
   */
  socketPath?: string
  /**
   * Basic credentials, OAuth 2 client credentials, or each visitor's own tokens. Tokens renew themselves.
   * @example { type: 'oauth2', tokenUrl: 'https://id.example.com/token', clientId: 'shop', clientSecret: process.env.SHOP_SECRET }
   */
  auth?: BasicConfig | OAuthConfig | VisitorConfig
  /**
   * How often a call that failed is sent again.
   * @default 1
   * @example { limit: 3, methods: ['GET', 'PUT'] }
   */
  retry?: number | false | RetryOptions
  /**
   * Answers 503 at once while the API is down, instead of letting each call wait for it.
   * @default false
   * @example { failures: 5, seconds: 10 }
   */
  breaker?: boolean | Partial<BreakerConfig>
  /**
   * A cache on the server that all visitors share. `true` follows the API's cache headers.
   * @default false
   * @example { maxAge: 60, staleWhileRevalidate: 600 }
   */
  cache?: boolean | Partial<CacheConfig> & Pick<EndpointOptions, 'storage'>
  /**
   * `'auto'` marks a reply as `private` if it may differ between visitors. `'keep'` leaves that to the API's own
   * `Cache-Control` and `Vary`, so that a CDN before the app can store it.
   * @default 'auto'
   */
  cacheControl?: 'auto' | 'keep'
  /**
   * The Nitro storage mount in which instances share the cache, visitors' tokens and, if it is Redis, the rate limits.
   * @default memory, for each instance
   */
  storage?: string
  /**
   * The most requests that one instance has open at the API. The rest wait in order.
   * @default no limit
   */
  concurrency?: number
  /**
   * The most requests to the API in any span of time. The rest wait in order.
   * @example { requests: 10, seconds: 1 }
   */
  rateLimit?: Rate
  /**
   * How many calls may wait for `concurrency` and `rateLimit`. More get a 503.
   * @default 1000
   */
  maxQueue?: number
  /**
   * The most calls from one visitor's address in any span of time. More get a 429.
   * @example { requests: 100, seconds: 60 }
   */
  visitorLimit?: Rate
  /**
   * An OpenAPI 3 or Swagger 2 document, which types the calls: a path, a URL or the document itself.
   * It needs the package `openapi-typescript`. Beside `graphql`, it is SDL, an introspection result or a URL to ask.
   * @example './schemas/shop.yaml'
   */
  schema?: string | URL | object | (() => object | Promise<object>)
  /** Options for openapi-typescript. */
  openAPITS?: Record<string, unknown>
  /**
   * Checks each call's path, query and JSON or URL-encoded body against `schema`, and answers 400 for one that does not match.
   * @default false
   * @example { report: true }
   */
  validate?: boolean | ValidateOptions
  /**
   * Answers from `server/mocks/<id>.ts`, from the recordings in `server/mocks/<id>/` or from `schema`, and never from the API.
   * `'record'` asks the API for what has no handler and no recording, and saves it. Set it under `$development` or `$test`.
   * @default false
   */
  mock?: boolean | 'record'
}

export interface ValidateOptions {
  /**
   * Checks `format`, such as `date-time`, which servers are often laxer about.
   * @default true
   */
  formats?: boolean
  /**
   * Calls that are not checked, written as for `allow`.
   * @default []
   * @example ['PATCH **']
   */
  except?: string[]
  /**
   * Logs a mismatch, and lets the call through.
   * @default false
   */
  report?: boolean
}

export interface RetryOptions {
  /** @default 1 */
  limit?: number
  /**
   * List a write only if the API can safely get it twice.
   * @default ['GET', 'HEAD']
   */
  methods?: string[]
  /** @default [408, 429, 500, 502, 503, 504] */
  statusCodes?: number[]
  /**
   * The longest wait before an attempt, in milliseconds. A longer `Retry-After` is passed on to the caller.
   * @default 5000
   */
  maxDelay?: number
}

export interface ServerOptions {
  /**
   * The proxy route is `/api/<basePath>/<id>`.
   * @default '__api_party'
   */
  basePath?: string
  /**
   * How many reverse proxies stand before the app; `true` is one. Their `X-Forwarded-For` and `X-Forwarded-Host` are believed.
   * @default false
   */
  trustProxy?: boolean | number
  /**
   * Other origins whose pages may call the proxy route.
   * @default []
   * @example ['https://admin.example.com']
   */
  allowedOrigins?: string[]
  /**
   * `'auto'` uses a connection pool on Node and `fetch` elsewhere. `'fetch'` uses `fetch` everywhere.
   * @default 'auto'
   */
  dispatcher?: 'auto' | 'fetch'
  /**
   * With `false`, calls from SSR do not pass the server's middleware, route rules and `request` hooks, which makes them
   * cheaper. Keep it on if any of those guards the proxy route. The module's own hooks still run, with the page's event.
   * @default true
   */
  ssrMiddleware?: boolean
  /**
   * Gives each call and each attempt a span, and the API a `traceparent`. It needs the package `@opentelemetry/api`.
   * @default false
   */
  openTelemetry?: boolean
}

export interface ModuleOptions extends Pick<EndpointOptions, 'query' | 'headers'> {
  /**
   * The APIs, by id. `shop` gives `$shop` and `useShopData`.
   * @example { shop: { url: 'https://api.example.com', token: process.env.SHOP_TOKEN } }
   */
  endpoints?: Record<string, EndpointOptions>
  /** The id of one endpoint that is written at the top level, with `url`, `token`, `query` and `headers`. */
  name?: string
  /** @default process.env.API_PARTY_BASE_URL */
  url?: string
  /** @default process.env.API_PARTY_TOKEN */
  token?: string | number
  /**
   * The default for each endpoint's `client`. `'allow'` is the same as `true`.
   * @default false
   */
  client?: boolean | 'allow' | 'always'
  /** The default for each endpoint's `openAPITS`. */
  openAPITS?: Record<string, unknown>
  server?: ServerOptions
  /**
   * Adds a tab to Nuxt DevTools that shows each call as the API got it. It is never part of a build.
   * @default true
   */
  devtools?: boolean
  mocks?: {
    /**
     * Puts the mocks into a production build, as for a preview or a Playwright test. Dev and test builds always have them.
     * @default false
     */
    build?: boolean
  }
  experimental?: {
    /** Makes `'path'` the default `transport`. */
    enablePrefixedProxy?: boolean
    /** Turns the app's cache off. What SSR fetched is still handed to hydration. */
    disableClientPayloadCache?: boolean
  }
}

export interface ModuleHooks {
  /** Runs once all modules and layers are in. Change `options` in place. */
  'api-party:extend': (options: ModuleOptions & Required<Pick<ModuleOptions, 'endpoints'>>) => void | Promise<void>
}
