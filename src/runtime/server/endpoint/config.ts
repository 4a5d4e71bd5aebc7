import type { Query, QueryFormat } from '../../shared/types'
import type { TlsConfig } from '../http/connection'

/** An endpoint's options, with the defaults filled in. */
export interface EndpointConfig {
  id: string
  url: string
  token: string
  query: Query
  headers: Record<string, string>
  overridable: string[]
  allow?: string[]
  /** In lower case. What `'schema'` stands for in these two is with each operation. */
  allowHeaders?: string[]
  allowQuery?: string[]
  reads: string[]
  /** Globs, which only the build reads. */
  graphql?: string[]
  cookies: boolean | string[]
  forwardHeaders: boolean | string[]
  allowedUrls: string[]
  redirect: 'follow' | 'manual'
  allowedRedirects: string[]
  transport: 'post' | 'path'
  client: boolean | 'always'
  exposeSecrets: boolean
  queryFormat: QueryFormat
  timeout: number
  maxJsonSize: number
  maxUploadSize: number
  /** 0 for the default, which depends on the caller. */
  maxReplySize: number
  proxyUrl: string
  socketPath: string
  tls: TlsConfig
  auth?: BasicConfig | OAuthConfig | VisitorConfig
  retry: { limit: number, methods: string[], statusCodes: number[], maxDelay: number }
  breaker?: BreakerConfig
  cache?: CacheConfig
  cacheControl: 'auto' | 'keep'
  /** The name of a Nitro storage mount, or empty. */
  storage: string
  /** 0 for no limit. */
  concurrency: number
  rateLimit?: Rate
  visitorLimit?: Rate
  maxQueue: number
  mock: boolean | 'record'
  /** Options that are written without a value, such as `['headers', 'x-key']`. */
  unset: string[][]
  /** More environment variables that set an option at start-up, by option. */
  envAliases?: { url?: string, token?: string }
}

export interface BreakerConfig {
  /**
   * How many calls in a row must fail.
   * @default 5
   */
  failures: number
  /**
   * How long calls are then refused, before one tries the API again.
   * @default 10
   */
  seconds: number
}

export interface BasicConfig {
  type: 'basic'
  username?: string
  password?: string
}

export interface OAuthConfig {
  type: 'oauth2'
  /** Like the id and the secret, it may be left out here and given at start-up. */
  tokenUrl?: string
  clientId?: string
  clientSecret?: string
  /** Scopes, with spaces between them. */
  scope?: string
  /**
   * More fields for the token request.
   * @example { audience: 'https://api.example.com' }
   */
  params?: Record<string, string>
  /**
   * Where the id and the secret go: in a Basic `Authorization` header, or in the form.
   * @default 'header'
   */
  clientAuth?: 'header' | 'body'
}

/** Without `tokenUrl`, the Nitro hook `api-party:refresh:<id>` renews the tokens. A public client has no `clientSecret`. */
export interface VisitorConfig extends Omit<OAuthConfig, 'type' | 'scope'> {
  type: 'visitor'
  /** Where `dropApiTokens` revokes the tokens (RFC 7009). */
  revocationUrl?: string
  /**
   * Seconds for which unused tokens are kept.
   * @default 2592000 (30 days)
   */
  maxAge?: number
  /**
   * A call without a ticket goes out without a token.
   * @default false
   */
  optional?: boolean
  /**
   * The endpoint whose tokens this one uses. Only `optional` may stand beside it.
   * @example 'account'
   */
  sharedWith?: string
}

/** In dev, the module mounts a folder for visitors' tokens under this name. */
export const DEV_MOUNT = 'partyline-tokens'

export function keepsTokens({ auth }: EndpointConfig): boolean {
  return auth?.type === 'visitor' && !auth.sharedWith
}

export interface CacheConfig {
  /** Seconds for which a reply is fresh when the API does not say. */
  maxAge?: number
  /** Seconds for which a stale reply is served while it is fetched again, when the API does not say. */
  staleWhileRevalidate?: number
  /** Seconds for which a stale reply is served if the API fails, when the API does not say. */
  staleIfError?: number
  /**
   * Request headers that are left out of the key. They still count when `Vary` names them.
   * @example ['x-request-id']
   */
  ignoreHeaders: string[]
  /**
   * Reply headers that outrank `Cache-Control` and `Expires` (RFC 9213). The first one that a reply has counts.
   * @default []
   * @example ['cdn-cache-control']
   */
  targets: string[]
  /**
   * Stores a reply without its `Set-Cookie`, also if it says neither `public` nor `s-maxage`.
   * @default false
   */
  ignoreSetCookie: boolean
  /**
   * A reply header with tags, parted by spaces or commas, for `invalidateApiCache({ tags })`.
   * @example 'surrogate-key'
   */
  tagHeader?: string
  /**
   * Bytes that the endpoint's entries may take in memory.
   * @default 67108864 (64 MiB)
   */
  maxSize: number
  /**
   * A larger reply streams past the cache.
   * @default 2097152 (2 MiB)
   */
  maxEntrySize: number
}

/** At most `requests` in any span of `seconds`. */
export interface Rate {
  requests: number
  seconds: number
}

export interface ServerConfig {
  /** The proxy route without an endpoint's id, relative to the app's base URL. */
  route: string
  /** How many reverse proxies stand before the app. */
  trustProxy: number
  allowedOrigins: string[]
  /** Calls from SSR pass the app's middleware. */
  ssrMiddleware: boolean
  /** Pages are rendered on the server, and need a scope that follows their request across `await`. */
  scoped: boolean
  /** Nuxt's `experimental.runtimeBaseURL` is on. */
  runtimeBaseUrl: boolean
  /** The header in which the platform tells the visitor's address, and which it lets no visitor set. */
  addressHeader?: string
  /** A request's timers and connections end with it, as on Workers. */
  ephemeral: boolean
  endpoints: EndpointConfig[]
}
