import type { H3Event } from 'nitro/h3'
import { ProxyError } from '../../../shared/errors'
import { gather, isByteStream, toBrokenBody } from '../../http/bytes'
import type { ByteStream } from '../../http/types'
import type { BodySource } from '../../route/incoming'
import { nodeExchangeOf } from './event'

export class EventBody implements BodySource {
  constructor(private event: H3Event) {}

  isPresent(): boolean {
    // On a socket, a request whose headers name no body has none.
    return !nodeExchangeOf(this.event) && !!this.event.req.body
  }

  async whole(limit: number): Promise<Uint8Array | undefined> {
    const request = this.unreadRequest()
    try {
      // The route has checked that length against the limit. Reading in one go spares a web stream.
      const hasLength = request.headers.has('content-length') && !request.headers.has('transfer-encoding')
      const body = hasLength ? new Uint8Array(await request.arrayBuffer()) : await gather(streamOf(request), limit)
      if (!isByteStream(body)) return body.byteLength > limit ? undefined : body
      void drain(body[Symbol.asyncIterator]())
    }
    catch (cause) {
      throw toBrokenBody(cause)
    }
  }

  stream(): ByteStream {
    return streamOf(this.unreadRequest())
  }

  private unreadRequest(): Request {
    if (!this.event.req.bodyUsed) return this.event.req
    throw new ProxyError('INTERNAL_ERROR', undefined, 'middleware has used up the request\'s body; let it read `event.req.clone()`')
  }
}

async function* streamOf({ body }: Request): ByteStream {
  if (!body) return
  const reader = body.getReader()
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value
  }
  finally {
    void drain({ next: () => reader.read() })
  }
}

/** A browser reads no reply until its upload is through, and cancelling the body would close the connection. */
async function drain(source: { next: () => Promise<{ done?: boolean }> }): Promise<void> {
  try {
    while (!(await source.next()).done);
  }
  catch {
    // The visitor has left.
  }
}
