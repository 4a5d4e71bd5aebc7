import type { ServerResponse } from 'node:http'
import { sendStream } from 'h3'
import type { H3Event } from 'h3'
import { ProxyError } from '../../shared/errors'
import { REPLY_HEADER } from '../../shared/protocol'
import { toArray } from '../../shared/values'
import { isByteStream, toWebStream } from '../bytes'
import { logFailure } from '../log'
import { isRedirect } from '../policy/links'
import type { ByteStream, Reply } from '../types'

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

export function writeReply(event: H3Event, reply: Reply, endpointId: string): Promise<void> | void {
  const { res } = event.node
  const { status, headers, body } = reply

  // Middleware and hooks may have set these too, and `writeHead` would replace theirs.
  for (const name of ['set-cookie', 'vary']) {
    const earlier = headers[name] && res.getHeader(name) as string | string[] | undefined
    if (earlier) headers[name] = toArray(earlier).concat(headers[name]!)
  }
  if (!isByteStream(body) && event.method !== 'HEAD' && status !== 204 && status !== 304) headers['content-length'] = String(body?.byteLength ?? 0)
  // Node re-encodes a Content-Disposition that follows a Content-Length, which garbles file names in UTF-8.
  if (headers['content-disposition'] && headers['content-length']) {
    const { 'content-length': length } = headers
    delete headers['content-length']
    headers['content-length'] = length
  }

  res.statusMessage = reply.statusText.replace(/[^\t\x20-\x7E]/g, '')
  res.writeHead(status, headers)

  // As in h3, the replies of one turn go out together, which wakes their readers less often.
  if (!isByteStream(body)) return void (res.socket ? setImmediate(endWith, res, body) : res.end(body))
  // Without a socket, as on Workers, the runtime takes the stream.
  if (!res.socket) return sendStream(event, toWebStream(body, reply.cancel))
  if (!headers['content-length']) res.flushHeaders()
  return pipe(body, res, reply, endpointId)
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
