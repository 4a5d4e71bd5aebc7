import type { ConnectionConfig } from './connection'
import type { Lifetime } from './lifetime'

/** Names are in lower case. Only `set-cookie`, and headers that the API repeats, are arrays. */
export type ReplyHeaders = Record<string, string | string[] | undefined>
export type RequestHeaders = Record<string, string>

export interface ByteStream extends AsyncIterable<Uint8Array> {
  /**
   * Gives back the memory of a chunk, once the reader is done with that and with all before it.
   * A stream that keeps or shares the chunks of another must not offer this.
   */
  free?: (chunk: Uint8Array) => void
}

export type RequestBody = string | Uint8Array | ByteStream

/** A request as a dispatcher sends it. */
export interface Outgoing {
  origin: string
  /** The whole path, as it goes on the wire. */
  path: string
  /** Without the `?`. */
  search: string
  method: string
  headers: RequestHeaders
  body?: RequestBody
  /** The size of a streamed body, when that is known. */
  length?: number
  /** Sending it twice does no harm, whatever its method. */
  isRepeatable?: boolean
  /** A redirect has led out of the endpoint. No secret, cookie or certificate goes there, and no cookie comes back. */
  foreign?: boolean
  lifetime: Lifetime
}

export interface Reply {
  status: number
  statusText: string
  headers: ReplyHeaders
  /** Bytes when the whole body is at hand. A stream throws if the reply breaks off. */
  body?: Uint8Array | ByteStream
  /** Lets go of a streamed body at once. Otherwise that happens with the call's next exchange, or at its end. */
  cancel?: () => void
  /** Its links hold a secret that a later call, answered from the cache, would not know to remove. */
  isUnshareable?: boolean
  /** Where the reply came from, if a redirect was followed. */
  url?: string
}

/**
 * Resolves when the reply's headers are in, and finishes the request's lifetime with the API's last byte.
 * When that lifetime ends first, it lets go of the connection, and fails with the lifetime's reason.
 */
export type Dispatch = (request: Outgoing) => Promise<Reply>

/** What differs between runtimes. One is chosen at build time. */
export interface Platform {
  createDispatch: (connection: ConnectionConfig) => Dispatch
  /** Undoes a `Content-Encoding`. Absent where replies arrive decoded. */
  decode?: (body: Uint8Array | ByteStream, coding: string) => Uint8Array | ByteStream
  /** Lets go of idle connections. Calls still work afterwards. */
  close?: () => void
}
