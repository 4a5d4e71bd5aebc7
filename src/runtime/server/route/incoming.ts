import type { H3Event } from '../../shared/types'
import type { Lifetime } from '../http/lifetime'
import type { ByteStream, ReplyHeaders } from '../types'

/** A request to the proxy route, as a host hands it over. */
export interface Incoming {
  event: H3Event
  method: string
  /** Below the app's base URL, and spelled as it was sent: only one spelling may get past a guard on the route. */
  url: string
  headers: ReplyHeaders
  body: BodySource
  /** The host sends bytes as they are. One that turns a text type into a string would damage a compressed body. */
  carriesCompressed: boolean
  /** The app's own code has made it, with the headers of a page that may have come by a link from anywhere. */
  isOwn?: boolean
  /** Gives the call's lifetime, which ends when the visitor leaves, and with the response at the latest. */
  watch: () => Lifetime
}

export interface BodySource {
  /** Whether there is one, for a request whose headers do not say. */
  isPresent: () => boolean
  /** Fails with the error that `refuse` makes if it is over `limit` bytes. */
  whole: (limit: number, refuse: () => Error) => Promise<Uint8Array>
  /** Bytes, if the host holds them already. */
  stream: () => Promise<Uint8Array | ByteStream> | ByteStream
}
