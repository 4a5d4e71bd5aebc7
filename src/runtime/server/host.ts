import type { H3Event } from '../shared/types'
import type { ByteStream, Reply, ReplyHeaders, RequestHeaders } from './http/types'

/** What the gateway needs of the server that it runs in. An adapter in `hosts/` provides it. */
export interface Host {
  settings: () => { baseURL: string, envPrefix: string }
  hasHooks: (names: string[]) => boolean
  /** Calls the listeners of each name in turn. */
  callHooks: (names: string[], ...args: unknown[]) => Promise<void>
  useStorage: () => HostStorage

  /** Asks a route of the app, without a socket. */
  localFetch: (url: string, init: RequestInit) => Promise<Response>
  /** The same on behalf of the visitor whose page is being rendered, with the platform's context of that request. */
  fetchForPage: (page: H3Event, request: PageRequest) => Promise<Reply>

  /** Tells the hook where error trackers listen. */
  reportCrash: (error: Error, event?: H3Event) => void
  /** Reads an error that a hook has thrown on purpose, as its way to answer. */
  readAnswer: (thrown: unknown) => Answer | undefined

  headersOf: (event: H3Event) => ReplyHeaders
  /** The address that the request came from, if the host knows it. */
  addressOf: (event: H3Event) => string | undefined
  /** Whether the request came over HTTPS. */
  isSecure: (event: H3Event) => boolean
  cachingOf: (event: H3Event) => Caching
  setCookiesOf: (event: H3Event) => string[]
  /** Returns false if the response's headers have gone out. */
  replaceSetCookies: (event: H3Event, lines: string[]) => boolean
  /** Calls `listener` if the visitor leaves too early, with an error that the host does not log as a crash. */
  onLeave: (event: H3Event, listener: (reason: Error) => void) => void
  waitUntil: (event: H3Event, work: Promise<unknown>) => void
}

export interface PageRequest {
  /** With the app's base URL. */
  url: string
  method: string
  headers: RequestHeaders
  body?: string | Uint8Array | ByteStream
  address?: string
}

/** What is known so far of how a response will be cached. */
export interface Caching {
  /** By Nitro, or by the platform for a route rule. */
  isCached: boolean
  /** Those that are set, and those that route rules will set. */
  headers: [name: string, value: unknown][]
}

export interface Answer {
  status: number
  statusText?: string
  message: string
  data?: unknown
  headers?: ReplyHeaders
}

/** The part of unstorage that both its majors have. */
export interface HostStorage {
  getMount: (key: string) => { base: string, driver: StorageDriver }
  getItem: (key: string) => Promise<unknown>
  getItems: (keys: string[]) => Promise<{ value: unknown }[]>
  setItem: (key: string, value: string | object, options: { ttl: number }) => Promise<void>
  removeItem: (key: string) => Promise<void>
}

export interface StorageDriver {
  name?: string
  options?: { base?: string }
  getInstance?: () => unknown
}

/** What a visitor's leaving is reported with. As the host's own error it passes through a route or a page quietly. */
export const VISITOR_LEFT = { statusCode: 499, message: 'The visitor has left.' }
