import type { NuxtApp } from 'nuxt/app'
import type { RouteRequest } from '../../shared/bridge'
import type { EncodedCall, Fill } from '../../shared/call'
import type { ApiUrlOptions, QueryFormat } from '../../shared/types'

/** Where a call goes, and the request to send there. */
export type Transport = (call: EncodedCall, endpoint: AppEndpoint, app: NuxtApp) => [url: string, request: RouteRequest]

/** What the app knows of an endpoint. It is in the browser's bundle, so it holds no URL and no secret. */
export interface AppEndpoint {
  id: string
  /** The proxy route, relative to the app's base URL. */
  route: string
  queryFormat?: QueryFormat
  /** Present with a schema. */
  fill?: Fill
  /** Present with a schema and `client`: what a direct call asks for. */
  accept?: (method: string, path: string) => string | undefined
  /** Present with `transport: 'path'`. */
  path?: Transport
  /** Present with `client`. */
  direct?: Transport
  /** Present with either. */
  link?: (endpoint: AppEndpoint, path: string, options?: ApiUrlOptions) => string | undefined
  /** Set with `client: 'always'`. */
  always?: boolean
  /** Set by `experimental.disableClientPayloadCache`. */
  uncached?: boolean
  /** Follows Nuxt's `experimental.alwaysRunFetchOnKeyChange`, as `useFetch` does. */
  eager?: boolean
  /** Present when the app's middleware wants a token on the browser's requests to the route. */
  sign?: (request: RouteRequest, app: NuxtApp) => void
}
