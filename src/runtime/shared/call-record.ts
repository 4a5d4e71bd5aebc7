import type { ApiErrorCode } from './errors'

/** What became of a call on the server. It holds no header, query, body or secret. */
export interface ApiCallRecord<Id extends string = string> {
  endpointId: Id
  from: 'browser' | 'ssr' | 'nitro'
  method: string
  /** Below the endpoint's `url`, as the caller gave it. */
  path: string
  /** For a GraphQL call, its name. */
  operation?: string
  /** 499 if the caller has left before there was a reply. */
  status: number
  /** Set for an error that is the proxy's own. */
  code?: ApiErrorCode
  /** How often the API was asked, not counting redirects. */
  attempts: number
  /** Set if the call was looked up in the server cache. */
  cache?: 'hit' | 'stale' | 'miss'
  /** Milliseconds until the end of the reply. */
  duration: number
}
