import { ProxyError } from '../shared/errors'
import { fromHeaders } from './header-values'
import type { ByteStream, Reply } from './types'

export function isByteStream(body: unknown): body is ByteStream {
  return typeof body === 'object' && !!body && Symbol.asyncIterator in body
}

export function concat(chunks: Uint8Array[]): Uint8Array {
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)
}

export function toText(body: string | Uint8Array): string {
  return typeof body === 'string' ? body : Buffer.from(body.buffer, body.byteOffset, body.byteLength).toString()
}

/** Reads a stream into memory if it ends within `limit` bytes. Otherwise returns a stream that yields all of it. */
export async function gather(stream: ByteStream, limit = Infinity): Promise<Uint8Array | ByteStream> {
  const iterator = stream[Symbol.asyncIterator]()
  const chunks: Uint8Array[] = []

  for (let size = 0; size <= limit;) {
    const { done, value } = await iterator.next()
    if (done) return concat(chunks)
    chunks.push(value)
    size += value.byteLength
  }
  return (async function* () {
    try {
      yield* chunks.splice(0)
      yield* { [Symbol.asyncIterator]: () => iterator }
    }
    finally {
      await iterator.return?.()
    }
  })()
}

export async function readAll(body: Uint8Array | ByteStream | undefined): Promise<Uint8Array> {
  return isByteStream(body) ? await gather(body) as Uint8Array : body ?? new Uint8Array()
}

export function tooLarge(option: 'maxJsonSize' | 'maxUploadSize', limit: number): ProxyError {
  return new ProxyError('BODY_TOO_LARGE', `The endpoint's \`${option}\` is ${limit} bytes.`)
}

export async function* limitSize(stream: ByteStream, limit: number, createError: () => Error): ByteStream {
  let size = 0
  for await (const chunk of stream) {
    if ((size += chunk.byteLength) > limit) throw createError()
    yield chunk
  }
}

/** Reads only as fast as the web stream's consumer does. Bytes are copied, since they may be a cache entry's. */
export function toWebStream(body: Uint8Array | ByteStream, cancel?: () => void): ReadableStream<Uint8Array> {
  const iterator = isByteStream(body) ? body[Symbol.asyncIterator]() : [new Uint8Array(body)].values()
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await iterator.next()
      if (done) controller.close()
      else controller.enqueue(value)
    },
    cancel: () => cancel?.(),
  }, { highWaterMark: 0 })
}

export function fromResponse({ status, statusText, headers, body }: Response): Reply {
  return { status, statusText, headers: fromHeaders(headers), ...body && fromWebStream(body) }
}

export function fromWebStream(stream: ReadableStream<Uint8Array>): Pick<Reply, 'body' | 'cancel'> {
  const reader = stream.getReader()
  async function* read(): ByteStream {
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield toChunk(next.value)
    }
    catch (cause) {
      throw toBrokenReply(cause)
    }
  }
  return { body: read(), cancel: () => void reader.cancel().catch(() => {}) }
}

/** An abort stays what it is. */
export function toBrokenReply(cause: unknown): unknown {
  return cause instanceof ProxyError || (cause as Error)?.name === 'AbortError' ? cause : new ProxyError('BROKEN_REPLY', undefined, cause)
}

/** Streams that apps write often yield text. */
export function toChunk(chunk: string | Uint8Array): Uint8Array {
  return typeof chunk === 'string' ? Buffer.from(chunk) : chunk
}
