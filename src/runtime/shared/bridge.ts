import type { Reading } from './response'
import type { H3Event } from './types'

/** A request to the proxy route. */
export interface RouteRequest {
  method: string
  headers: Record<string, string>
  body?: BodyInit
  signal?: AbortSignal | null
}

/** What the running code belongs to. */
export interface Scope {
  app?: unknown
  /** Set within a handler of `useAsyncData`. */
  dataKey?: string
}

/** What Nitro offers the app during SSR. The two are bundled apart, so they meet on the global object. */
export interface Bridge {
  /** State that follows one page request across every `await`. */
  scope: () => Scope | undefined
  /** Runs a function, and all that it starts, in another scope. */
  within: <T>(scope: Scope, run: () => T) => T
  /** The headers of a page's request, by their names in lower case. */
  headersOf: (event: H3Event) => Record<string, string | string[] | undefined>
  /** Whether a page may be served again later, by Nitro's cache or by a CDN. */
  mayBeStored: (event: H3Event) => boolean
  /** Runs a request through the app's middleware and the proxy route, in this process. */
  fetch: (event: H3Event, url: string, request: RouteRequest, reading: Reading) => Promise<Response>
  /** Applies an endpoint's limits on a reply that is read whole, to one that has come by another way. */
  hold: (endpointId: string, response: Response, reading: Reading & Pick<RouteRequest, 'signal'>) => Promise<Response>
}

export const bridgeHost = globalThis as { __partyline__?: Bridge }
