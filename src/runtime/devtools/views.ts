// What the server tells the tab. Every secret in it is masked.

/** Sent through Vite's socket when Nitro has been built anew. */
export const RELOAD_EVENT = 'partyline:reload'

export type Pair = [name: string, value: string]

/** One request to the API. Times are milliseconds since the call began. */
export interface AttemptView {
  method: string
  url: string
  start: number
  /** When the reply's headers came, or the failure. */
  end?: number
  /** The status, or the code of the failure. */
  result?: string
  /** It refreshes the server cache, and the call did not wait for it. */
  background: boolean
}

export interface CallView {
  id: string
  endpoint: string
  from: 'browser' | 'ssr' | 'nitro'
  method: string
  /** Relative for a route of the app, and only the given path for a call that was not admitted. */
  url: string
  /** For GraphQL, where all calls have one URL. */
  operation?: string
  time: number
  status?: number
  /** The proxy's own error code, or why the call ended early. */
  failure?: string
  cacheStatus?: string
  /** What has answered in place of the API. */
  mock?: 'handler' | 'recording' | 'schema'
  /** As `$name.safe` counts them: retries count, and redirects do not. */
  attemptCount: number
  attempts: AttemptView[]
  /** Milliseconds until the reply's headers, and until its last byte. */
  answered?: number
  ended?: number
  /** Changes whenever anything about the call does. */
  revision: number
}

export interface MessageView {
  headers: Pair[]
  /** Bytes so far, as they travelled. */
  size: number
  /** Absent if the body is not text. */
  text?: string
  /** `text` is only the start of the body. */
  cut: boolean
}

export interface CallDetail {
  /** Absent if the call was not admitted. */
  request?: MessageView
  reply?: MessageView
}

export interface EndpointView {
  id: string
  cached: boolean
  settings: Pair[]
  /** Why the endpoint cannot be used. */
  problem?: string
}
