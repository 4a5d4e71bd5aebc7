import type { ApiCallRecord } from '../shared/call-record'
import type { Reading } from '../shared/response'
import type { H3Event } from '../shared/types'
import type { Endpoint } from './endpoint/endpoint'
import type { Host } from './host'
import type { Lifetime } from './http/lifetime'
import type { Dispatch, Outgoing, Reply, ReplyHeaders, RequestBody } from './http/types'
import type { Pass } from './limits/breaker'
import type { CookieLedger } from './policy/cookie-ledger'
import type { Base } from './policy/url'

export type * from './http/types'

/** The person on whose behalf a call is made. */
export interface Visitor {
  event: H3Event
  headers: ReplyHeaders
  /** The `Cookie` header as the browser sent it. */
  originalCookie?: string
  address: () => string | undefined
  /** The app's origin, as the visitor's browser knows it. */
  appOrigin: () => string | undefined
  /** The `Cookie` header, with the cookies that were set while answering this request. */
  cookie: () => string | undefined
  /** On a serverless platform, keeps `work` going after the reply has gone out. */
  waitUntil: (work: Promise<unknown>) => void
}

/** A call as it arrives. Nothing in it has been checked. */
export interface CallInput {
  path: unknown
  method: unknown
  query?: unknown
  headers?: unknown
  body?: RequestBody
  /** The content type that the body implies, for when `headers` has none. */
  type?: string
  /** The size of a streamed body, when that is known. */
  length?: number
  /** Who made the call. Only the server's own code is not bound by `allow`. */
  from: 'browser' | 'ssr' | 'nitro'
  visitor?: Visitor
  /** On the path route, all of the request's headers. A CDN may store the reply under them. */
  seenByCdn?: ReplyHeaders
  /** The codings that the receiver can decode by itself. */
  acceptEncoding?: string
  /** From server code: how it reads the reply. */
  reading?: Reading
  /** The caller does the retrying. */
  once?: boolean
  /** For DevTools and recordings: the names of what was set by the app's hooks or by a callback. */
  hooked?: string
}

/** An admitted call on its way through the stages. */
export interface Call extends Outgoing {
  input: CallInput
  /** The base URL that `path` lies in. */
  base: Base
  /** What a request hook has set, until `session` takes its place. */
  ticket?: unknown
  session?: Bearer
  /** For a GraphQL request: the call that it was made from, whose path is the operation's name. */
  asked?: Call
  /** With `breaker`. */
  pass?: Pass
  /** Shared by all copies of the call that redirects and retries make. */
  trace: Trace
}

/** Where a call's token comes from. */
export interface Bearer {
  /** Whose it is. This stays the same when the token is renewed. */
  holder: string
  get: (call: Call) => string | Promise<string>
  /** A token in place of one that the API has refused, unless there can be none. */
  replace: (refused: string, call: Call) => string | Promise<string> | undefined
}

export interface Trace {
  attempts: number
  /** How many of the endpoint's retries are spent. */
  retries?: number
  retriedByHook?: boolean
  /** The methods that the call's overrides name. `allow` must permit them wherever a redirect takes them. */
  overrides?: Set<string>
  /** The cookies that the API has set, in any hop. */
  cookies?: CookieLedger
  /** The latest exchange with the API. A call has only one open at a time. */
  exchange?: Lifetime
  /** Query keys and values that hooks added, and that must be kept secret like configured ones. */
  secrets?: { keys: Set<string>, values: Set<string> }
  /** The reply may differ from one visitor to the next. */
  personal?: boolean
  /** It does so by a credential of the visitor's that the call itself did not name. */
  isSignedIn?: boolean
  cache?: ApiCallRecord['cache']
  operation?: string
  /** What has answered the latest attempt in place of the API. */
  mock?: 'handler' | 'recording' | 'schema'
}

export type Handler = (call: Call) => Promise<Reply>

/** Wraps the rest of the pipeline. A stage that the endpoint does not need returns `next` itself. */
export type Stage = (endpoint: Endpoint, next: Handler, host: Host) => Handler

/** Always gives a reply, an error's if need be. It rejects only when `lifetime` has ended. */
export type Pipeline = (input: CallInput, lifetime: Lifetime) => Promise<Reply>

/** Where an endpoint's requests end: at its API, or at its mocks. */
export interface Destination {
  /** `call` has the path and the body by which mocks know the request. */
  dispatch: (request: Outgoing, call: Call) => Promise<Reply>
  dispatchToken: Dispatch
  admitted?: Stage
  prepared?: Stage
}

/** Looks on at up to four points of the pipeline, as DevTools and OpenTelemetry do. */
export interface Watcher {
  /** Wraps the whole call. Its record is complete once its lifetime has ended. */
  around: (watched: WatchedCall, send: () => Promise<Reply>) => Promise<Reply>
  admitted?: Stage
  prepared?: Stage
  sent?: Stage
}

export interface WatchedCall {
  record: ApiCallRecord
  input: CallInput
  lifetime: Lifetime
}
