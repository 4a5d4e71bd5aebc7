import { ProxyError } from '../../shared/errors'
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

/** This many chunks are merged into one. A sender may write a byte at a time, and each chunk costs a hundred more. */
const CHUNKS_PER_BLOCK = 1024

/** Holds chunks in memory that grows with their bytes, however small they are. */
export class Collector {
  size = 0
  private blocks: Uint8Array[] = []
  private chunks: Uint8Array[] = []

  /** Returns the size so far. */
  add(chunk: Uint8Array): number {
    if (this.chunks.push(chunk) === CHUNKS_PER_BLOCK) this.blocks.push(concat(this.chunks.splice(0)))
    this.size += chunk.byteLength
    return this.size
  }

  /** Hands over all that it holds. */
  take(): Uint8Array[] {
    this.size = 0
    return this.blocks.splice(0).concat(this.chunks.splice(0))
  }

  bytes(): Uint8Array {
    return concat(this.take())
  }
}

/**
 * Reads a stream into memory if it ends within `limit` bytes. Otherwise returns a stream that yields all of it.
 * With `patience`, it fails when no chunk comes for that many milliseconds.
 */
export async function gather(stream: ByteStream, limit = Infinity, patience = 0): Promise<Uint8Array | ByteStream> {
  const iterator = stream[Symbol.asyncIterator]()
  const collector = new Collector()

  while (collector.size <= limit) {
    const { done, value } = await (patience ? unlessSilent(iterator.next(), patience) : iterator.next())
    if (done) return collector.bytes()
    collector.add(value)
  }
  return resume(collector, iterator)
}

async function* resume(collector: Collector, rest: AsyncIterator<Uint8Array>): ByteStream {
  try {
    yield* collector.take()
    yield* { [Symbol.asyncIterator]: () => rest }
  }
  finally {
    await rest.return?.()
  }
}

function unlessSilent<T>(next: Promise<T>, patience: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(silentFor(patience)), patience)
    next.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

function silentFor(patience: number): ProxyError {
  return new ProxyError('API_TIMEOUT', undefined, `the body was silent for ${patience} ms`)
}

export async function readAll(body: Uint8Array | ByteStream | undefined): Promise<Uint8Array> {
  return isByteStream(body) ? await gather(body) as Uint8Array : body ?? new Uint8Array()
}

/** Fails with the error that `refuse` makes if the body is over `limit` bytes. */
export async function readOrRefuse(given: Uint8Array | ByteStream, limit: number, refuse: () => Error): Promise<Uint8Array> {
  const body = isByteStream(given) ? await gather(given, limit) : given
  if (isByteStream(body) || body.byteLength > limit) throw refuse()
  return body
}

export function tooLarge(option: 'maxJsonSize' | 'maxUploadSize', limit: number): ProxyError {
  return new ProxyError('BODY_TOO_LARGE', `The endpoint's \`${option}\` is ${limit} bytes.`)
}

export async function* limitSize(stream: ByteStream, limit: number, createError: () => Error): ByteStream {
  let size = 0
  for await (const chunk of stream) {
    size += chunk.byteLength
    if (size > limit) throw createError()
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
  const isExplained = cause instanceof ProxyError || (cause as Error)?.name === 'AbortError'
  return isExplained ? cause : new ProxyError('BROKEN_REPLY', undefined, cause)
}

/** For a failure of the body that a call sends. */
export function toBrokenBody(cause: unknown): ProxyError {
  return cause instanceof ProxyError ? cause : new ProxyError('MALFORMED_CALL', 'Its body broke off.', cause)
}

/** Streams that apps write often yield text. */
export function toChunk(chunk: string | Uint8Array): Uint8Array {
  return typeof chunk === 'string' ? Buffer.from(chunk) : chunk
}
