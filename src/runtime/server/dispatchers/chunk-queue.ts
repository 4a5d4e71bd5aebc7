import { Collector, concat } from '../http/bytes'
import type { ByteStream } from '../http/types'
import { areChunksShared, freeChunk } from './free-chunk'

/** Reading from the API stops while this many bytes wait for a slow reader. */
const HIGH_WATER_MARK = 256 * 1024

/** More chunks than this are merged, or each tiny one would make its own way through the stages. */
const MAX_CHUNKS = 16

interface Source {
  pause: () => void
  resume: () => void
}

/** Turns chunks that are pushed into a stream that is pulled, at a fraction of the cost of a Node or web stream. */
export class ChunkQueue implements ByteStream {
  private arrived = new Collector()
  /** Taken from `arrived`, the next one last. */
  private ready: Uint8Array[] = []
  private ended = false
  private error?: Error
  private wake?: () => void

  /** With `isShared`, others still use the memory of its chunks. */
  constructor(private source: Source, private isShared: boolean) {}

  readonly free = (chunk: Uint8Array): void => {
    if (!this.isShared) freeChunk(chunk)
  }

  push(chunk: Uint8Array): void {
    this.isShared ||= areChunksShared()
    if (this.arrived.add(chunk) > HIGH_WATER_MARK) this.source.pause()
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
    this.refill()
    return this.ended && this.ready.length < 2 ? this.ready[0] : this
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return { next: () => this.next() }
  }

  private async next(): Promise<IteratorResult<Uint8Array>> {
    while (!this.ready.length && !this.refill()) {
      if (this.error) throw this.error
      if (this.ended) return { done: true, value: undefined }
      this.source.resume()
      // Resuming can deliver at once.
      if (!this.arrived.size && !this.ended) await this.untilWoken()
    }
    return { done: false, value: this.ready.pop()! }
  }

  private untilWoken(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve
    })
  }

  private refill(): boolean {
    const chunks = this.arrived.take()
    this.ready = chunks.length > MAX_CHUNKS ? [concat(chunks)] : chunks.reverse()
    return chunks.length > 0
  }
}
