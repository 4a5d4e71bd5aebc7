import type { ServerResponse } from 'node:http'
import { finished, Readable } from 'node:stream'
import type { H3Event } from 'h3'
import { useNitroApp } from 'nitropack/runtime'
import { isBodiless } from '../../../shared/response'
import { toArray } from '../../../shared/values'
import { isByteStream, toWebStream } from '../../http/bytes'
import { ADDED_UP } from '../../policy/headers'
import { haveLastWord } from '../../policy/last-word'
import type { FinalHeaders } from '../../policy/last-word'
import type { Reply, ReplyHeaders } from '../../http/types'
import { listenLast } from '../last-listener'
import { sendReply } from '../node/send'
import { host } from './host'

const OWN_HEADERS = Symbol('own headers')

type Answered = H3Event & { [OWN_HEADERS]?: ReplyHeaders }

/** Returns what the route's handler is to return. */
export function respond(event: Answered, reply: Reply): unknown {
  const { res } = event.node
  const { status, statusText, headers, body } = reply
  res.statusCode = status
  res.statusMessage = statusText
  for (const name of ADDED_UP) {
    const earlier = headers[name] && res.getHeader(name) as string | string[] | undefined
    if (earlier) headers[name] = toArray(earlier).concat(headers[name]!)
  }

  const isHooked = host.hasHooks(['beforeResponse'])
  // Without a socket, as on Workers, the runtime takes a stream from h3.
  const isSentHere = !isHooked && (res.socket || !isByteStream(body))
  if (isSentHere && !res.getHeaderNames().length) return sendReply(res, reply, headers)

  // A hook may yet replace the body.
  const { 'content-length': length, ...others } = headers
  const lastHeaders = length ? { 'content-length': length } : {}
  setHeaders(res, res.socket ? others : headers)
  event[OWN_HEADERS] = headers
  if (isHooked) listenLast(useNitroApp().hooks, 'beforeResponse', settleHeaders)
  else settleHeaders(event)

  if (isSentHere) return sendReply(res, reply, lastHeaders)
  if (res.socket) return new PendingBody(reply, res, lastHeaders)
  if (isByteStream(body)) return toWebStream(body, reply.cancel)
  // For `null`, h3 would answer a 200 with a 204.
  return body ?? (isBodiless(status) ? null : new Uint8Array())
}

function settleHeaders({ node: { res }, [OWN_HEADERS]: own }: Answered): void {
  if (own && !res.headersSent) haveLastWord(finalHeadersOf(res), own)
}

function finalHeadersOf(res: ServerResponse): FinalHeaders {
  return {
    get: name => toArray(res.getHeader(name)).join(', '),
    set: (name, value) => res.setHeader(name, value),
    delete: name => res.removeHeader(name),
    keys: () => res.getHeaderNames(),
  }
}

function setHeaders(res: ServerResponse, headers: ReplyHeaders): void {
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined) res.setHeader(name, value)
  }
}

/**
 * The body as Nitro's `beforeResponse` hooks see it, while the headers can still be changed. When h3 then pipes it to
 * the response, it is sent as any other is: h3's own ways neither wait for a slow reader nor report a broken body.
 */
class PendingBody extends Readable {
  private chunks?: AsyncIterator<Uint8Array> | Iterator<Uint8Array>

  constructor(private reply: Reply, private res: ServerResponse, private lastHeaders: ReplyHeaders) {
    super()
  }

  override _read(): void {
    const { body } = this.reply
    this.chunks ??= isByteStream(body) ? body[Symbol.asyncIterator]() : toArray(body).values()
    Promise.resolve(this.chunks.next())
      .then(next => this.push(next.done ? null : next.value), error => this.destroy(error))
  }

  override pipe<T extends NodeJS.WritableStream>(destination: T, options?: { end?: boolean }): T {
    if (destination as unknown !== this.res || this.chunks) return super.pipe(destination, options)

    void sendReply(this.res, this.reply, this.lastHeaders)
    finished(this.res, () => this.emit('end'))
    return destination
  }
}
