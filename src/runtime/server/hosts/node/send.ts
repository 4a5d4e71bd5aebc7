import type { ServerResponse } from 'node:http'
import { isByteStream } from '../../http/bytes'
import type { ByteStream, Reply, ReplyHeaders } from '../../http/types'

/** More than Node's own 16 kB, so that chunks which are at hand share a system call. */
const WRITE_AHEAD = 256 * 1024

/** Writes the head, with the status that `res` has by now, and then the reply's body. */
export function sendReply(res: ServerResponse, reply: Reply, headers: ReplyHeaders): Promise<void> | void {
  const { body } = reply
  res.writeHead(res.statusCode, withLengthLast(headers))

  if (isByteStream(body)) {
    if (!headers['content-length']) res.flushHeaders()
    return pipe(body, res, reply)
  }
  // As in h3, the replies of one turn go out together, which wakes their readers less often.
  if (res.socket) setImmediate(endWith, res, body)
  else res.end(body)
}

/** Node re-encodes a Content-Disposition that follows a Content-Length, which garbles file names in UTF-8. */
function withLengthLast(headers: ReplyHeaders): ReplyHeaders {
  if (!headers['content-disposition'] || !headers['content-length']) return headers
  const { 'content-length': length, ...others } = headers
  return { ...others, 'content-length': length }
}

function endWith(res: ServerResponse, body: Uint8Array | undefined): void {
  res.end(body)
}

async function pipe(body: ByteStream, res: ServerResponse, { cancel }: Reply): Promise<void> {
  let resume: (() => void) | undefined
  const untilDrained = (): Promise<void> => new Promise((resolve) => {
    resume = resolve
  })
  res.on('drain', () => resume?.()).on('close', () => {
    cancel?.()
    resume?.()
  })

  // Middleware that has put a `write` of its own in place may keep the chunks.
  const free = res.write === Object.getPrototypeOf(res).write ? body.free : undefined

  try {
    for await (const chunk of body) {
      if (res.destroyed) return
      const hasRoom = res.write(chunk, free && (error => error || free(chunk)))
      if (!hasRoom && res.writableLength > WRITE_AHEAD) await untilDrained()
    }
    res.end()
  }
  catch {
    // The status has gone out, so a broken connection is the only way left to say that the body is not whole.
    res.destroy()
  }
}
