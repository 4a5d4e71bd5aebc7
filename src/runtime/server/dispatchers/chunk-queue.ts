import type { ByteStream } from '../types'

/** Reading from the API stops while this many bytes wait for a slow reader. */
const HIGH_WATER_MARK = 256 * 1024

interface Source {
  pause: () => void
  resume: () => void
}

/** Turns chunks that are pushed into a stream that is pulled, at a fraction of the cost of a Node or web stream. */
export class ChunkQueue implements ByteStream {
  private chunks: Uint8Array[] = []
  private size = 0
  private ended = false
  private error?: Error
  private wake?: () => void

  constructor(private source: Source) {}

  push(chunk: Uint8Array): void {
    this.chunks.push(chunk)
    if ((this.size += chunk.byteLength) > HIGH_WATER_MARK) this.source.pause()
    this.wake?.()
  }

  end(error?: Error): void {
    this.ended = true
    this.error = error
    this.wake?.()
  }

  /** The whole body if it has arrived in one piece. Otherwise the stream, which spares a copy. */
  settle(): Uint8Array | ByteStream | undefined {
    if (this.error) throw this.error
    return this.ended && this.chunks.length < 2 ? this.chunks[0] : this
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return { next: () => this.next() }
  }

  private async next(): Promise<IteratorResult<Uint8Array>> {
    while (!this.chunks.length) {
      if (this.error) throw this.error
      if (this.ended) return { done: true, value: undefined }
      this.source.resume()
      // Resuming can deliver at once.
      if (!this.chunks.length && !this.ended) await new Promise<void>(resolve => this.wake = resolve)
    }
    const value = this.chunks.shift()!
    this.size -= value.byteLength
    return { done: false, value }
  }
}
