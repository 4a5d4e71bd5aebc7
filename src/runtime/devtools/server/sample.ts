import { concat, isByteStream } from '../../server/http/bytes'
import { decode } from '../../server/dispatchers/zlib'
import { headerOf } from '../../server/http/header-values'
import type { ByteStream, ReplyHeaders, RequestBody } from '../../server/types'
import { decodeText } from '../../shared/response'

/** Of each body, this many bytes are kept. */
export const SAMPLE_SIZE = 64 * 1024

/** The start of a body, taken as it passes. */
export class Sample {
  size = 0
  private chunks: Uint8Array[] = []

  /** Returns what must be sent in the body's place. A stream keeps its pace, and is not read ahead. */
  take<T extends RequestBody | undefined>(body: T, onChunk?: () => void): T {
    if (isByteStream(body)) return this.tap(body, onChunk) as T
    if (body) this.add(typeof body === 'string' ? Buffer.from(body) : body)
    return body
  }

  /** Gives no text for a body that is binary. */
  async read(headers: ReplyHeaders): Promise<{ text?: string, cut: boolean }> {
    const coding = /^(?:gzip|br|deflate)$/.exec(headerOf(headers, 'content-encoding') ?? '')?.[0]
    const plain = coding && this.size ? await this.decompress(coding) : this
    const text = decodeText(concat(plain.chunks), headerOf(headers, 'content-type') ?? '')
    const isBinary = text.includes('\0') || text.slice(0, -1).includes('\uFFFD')
    return { text: isBinary ? undefined : text, cut: Math.max(this.size, plain.size) > SAMPLE_SIZE }
  }

  private async decompress(coding: string): Promise<Sample> {
    const plain = new Sample()
    const compressed = (async function* (chunks) {
      yield* chunks
    })([...this.chunks])

    try {
      for await (const chunk of decode(compressed, coding) as ByteStream) {
        plain.add(chunk)
        if (plain.size > SAMPLE_SIZE) break
      }
    }
    catch {
      // The sample ends in the middle of the compressed data. What came before that is good.
    }
    return plain
  }

  private add(chunk: Uint8Array): void {
    if (this.size < SAMPLE_SIZE) this.chunks.push(new Uint8Array(chunk.subarray(0, SAMPLE_SIZE - this.size)))
    this.size += chunk.byteLength
  }

  private async* tap(stream: ByteStream, onChunk?: () => void): ByteStream {
    for await (const chunk of stream) {
      this.add(chunk)
      onChunk?.()
      yield chunk
    }
  }
}
