import type { H3Event } from 'nitro/h3'
import { ProxyError } from '../../../shared/errors'
import { readOrRefuse, toBrokenBody } from '../../http/bytes'
import type { BodySource } from '../../route/incoming'
import { nodeExchangeOf } from './event'

type Reader = ReadableStreamDefaultReader<Uint8Array>

const NUXT_BUFFER = Symbol.for('nuxt.bufferedRequestBody')
const USED_UP = 'middleware has used up the request\'s body; let it read `event.req.clone()`'

export class EventBody implements BodySource {
  constructor(private event: H3Event) {}

  isPresent(): boolean {
    // On a socket, a request whose headers name no body has none.
    return !nodeExchangeOf(this.event) && !!this.event.req.body
  }

  async whole(limit: number, refuse: () => Error): Promise<Uint8Array> {
    const request = this.unreadRequest()
    // The route has checked that length against the limit. Reading in one go spares a web stream.
    const hasLength = request.headers.has('content-length') && !request.headers.has('transfer-encoding')
    const stream = hasLength ? undefined : this.chunksOf(request)
    try {
      return await readOrRefuse(stream ?? new Uint8Array(await request.arrayBuffer()), limit, refuse)
    }
    catch (cause) {
      throw toBrokenBody(cause)
    }
    finally {
      void stream?.return()
    }
  }

  stream(): AsyncGenerator<Uint8Array, void> {
    return this.chunksOf(withoutNuxtBuffer(this.unreadRequest()))
  }

  private chunksOf(request: Request): AsyncGenerator<Uint8Array, void> {
    return readChunks(request, nodeExchangeOf(this.event) ? drain : cancel)
  }

  private unreadRequest(): Request {
    if (!this.event.req.bodyUsed) return this.event.req
    throw new ProxyError('INTERNAL_ERROR', undefined, USED_UP)
  }
}

/** Behind any handler of `nuxt/server`, the request is a proxy that keeps each chunk, which is too much for an upload. */
function withoutNuxtBuffer(request: Request): Request {
  // Only that proxy is its own clone. Another one around it, such as h3's body limit, must stay.
  const isNuxtBuffer = NUXT_BUFFER in request && request.clone() === request
  if (!isNuxtBuffer || !request.body) return request

  // The proxy binds methods to the real request, whose body is locked by now if middleware has read or limited it.
  const real = request.valueOf() as Request
  return real.bodyUsed || real.body?.locked ? request : real
}

async function* readChunks({ body }: Request, letGo: (reader: Reader) => Promise<void>): AsyncGenerator<Uint8Array, void> {
  if (!body) return
  const reader = body.getReader()
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value
  }
  finally {
    // It fails only if the visitor has left.
    letGo(reader).catch(() => {})
  }
}

/** A browser reads no reply until its upload is through, and cancelling the body would close its connection. */
async function drain(reader: Reader): Promise<void> {
  while (!(await reader.read()).done);
}

function cancel(reader: Reader): Promise<void> {
  return reader.cancel()
}
