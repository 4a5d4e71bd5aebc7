import type { ServerResponse } from 'node:http'
import { finished, Readable } from 'node:stream'
import type { H3Event } from 'h3'
import { ProxyError } from '../../shared/errors'
import { REPLY_HEADER } from '../../shared/protocol'
import { isBodiless } from '../../shared/response'
import { toArray } from '../../shared/values'
import { isByteStream, toWebStream } from '../http/bytes'
import { headerOf } from '../http/header-values'
import { logFailure } from '../log'
import { isRedirect } from '../policy/links'
import type { ByteStream, Reply, ReplyHeaders } from '../types'
import { hasHooks } from './app'

/** A browser fails the request on a 407, and may send it again after a 408 or a 421. */
const ACTED_ON = [407, 408, 421]

/** More than Node's own 16 kB, so that chunks which are at hand share a system call. */
const WRITE_AHEAD = 256 * 1024

/** Hides from the browser what it would act on, in a way that our client undoes. */
export function disguise(reply: Reply): Reply {
  if (!isRedirect(reply) && !ACTED_ON.includes(reply.status)) return reply
  return { ...reply, status: 200, headers: { ...reply.headers, [REPLY_HEADER]: JSON.stringify({ status: reply.status }), 'cache-control': 'no-store' } }
}

/** The reply to a HEAD call that came as a POST. Its length would keep the client waiting for a body. */
export function withoutLength(reply: Reply): Reply {
  const { 'content-length': length, 'content-encoding': _coding, ...headers } = reply.headers
  return { ...reply, body: undefined, headers: { ...headers, [REPLY_HEADER]: JSON.stringify({ status: reply.status, length }) } }
}

/** Returns what the route's handler is to return. */
export function writeReply(event: H3Event, reply: Reply, endpointId: string): unknown {
  const { res } = event.node
  const { status, headers } = reply

  // Middleware and hooks may have set these too, and the reply's would replace theirs.
  for (const name of ['set-cookie', 'vary']) {
    const earlier = headers[name] && res.getHeader(name) as string | string[] | undefined
    if (earlier) headers[name] = toArray(earlier).concat(headers[name]!)
  }
  const length = lengthOf(reply, event.method)
  delete headers['content-length']
  res.statusCode = status
  res.statusMessage = reply.statusText.replace(/[^\t\x20-\x7E]/g, '')

  // Without a socket, as on Workers, the runtime takes the body from h3.
  if (!res.socket) return handOver(event, reply, length)
  if (!hasHooks(['beforeResponse'])) return send(res, reply, headers, length, endpointId)

  setHeaders(res, headers)
  return new PendingBody(reply, res, () => send(res, reply, {}, length, endpointId))
}

function lengthOf({ status, headers, body }: Reply, method: string): string | undefined {
  if (status === 204) return
  const isStated = isByteStream(body) || method === 'HEAD' || status === 304
  return isStated ? headerOf(headers, 'content-length') : String(body?.byteLength ?? 0)
}

function setHeaders(res: ServerResponse, headers: ReplyHeaders): void {
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined) res.setHeader(name, value)
  }
}

function handOver({ node: { res } }: H3Event, { status, headers, body, cancel }: Reply, length: string | undefined): unknown {
  setHeaders(res, { ...headers, 'content-length': length })
  if (isByteStream(body)) return toWebStream(body, cancel)
  // For `null`, h3 would answer a 200 with a 204.
  return body ?? (isBodiless(status) ? null : new Uint8Array())
}

function send(res: ServerResponse, reply: Reply, headers: ReplyHeaders, length: string | undefined, endpointId: string): Promise<void> | void {
  const { body } = reply
  // It comes last: Node re-encodes a Content-Disposition that follows it, which garbles file names in UTF-8.
  if (length !== undefined) headers['content-length'] = length
  res.writeHead(res.statusCode, headers)

  // As in h3, the replies of one turn go out together, which wakes their readers less often.
  if (!isByteStream(body)) return void setImmediate(endWith, res, body)
  if (length === undefined) res.flushHeaders()
  return pipe(body, res, reply, endpointId)
}

/**
 * The body as Nitro's `beforeResponse` hooks see it, while the headers can still be changed. When h3 then pipes it to
 * the response, it is sent as any other is, since h3's own ways neither wait for a slow reader nor report a broken body.
 */
class PendingBody extends Readable {
  private chunks?: AsyncIterator<Uint8Array> | Iterator<Uint8Array>

  constructor(private reply: Reply, private res: ServerResponse, private send: () => Promise<void> | void) {
    super()
  }

  override _read(): void {
    const { body } = this.reply
    this.chunks ??= isByteStream(body) ? body[Symbol.asyncIterator]() : toArray(body).values()
    Promise.resolve(this.chunks.next()).then(({ done, value }) => this.push(done ? null : value), error => this.destroy(error))
  }

  override pipe<T extends NodeJS.WritableStream>(destination: T, options?: { end?: boolean }): T {
    if (destination as unknown !== this.res || this.chunks) return super.pipe(destination, options)

    void this.send()
    finished(this.res, () => this.emit('end'))
    return destination
  }
}

function endWith(res: ServerResponse, body: Uint8Array | undefined): void {
  res.end(body)
}

async function pipe(body: ByteStream, res: ServerResponse, reply: Reply, endpointId: string): Promise<void> {
  let resume: (() => void) | undefined
  res.on('drain', () => resume?.()).on('close', () => {
    if (!res.writableFinished) reply.cancel?.()
    resume?.()
  })

  try {
    for await (const chunk of body) {
      if (res.destroyed) return reply.cancel?.()
      if (!res.write(chunk) && res.writableLength > WRITE_AHEAD) await new Promise<void>(resolve => resume = resolve)
    }
    res.end()
  }
  catch (error) {
    if (!res.destroyed && error instanceof ProxyError) logFailure(endpointId, error)
    reply.cancel?.()
    // The status has gone out, so a broken connection is the only way left to say that the body is not whole.
    res.destroy()
  }
}
