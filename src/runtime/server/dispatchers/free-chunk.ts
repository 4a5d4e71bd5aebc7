import { channel } from 'node:diagnostics_channel'
import workers from 'node:worker_threads'

/** Node 21 has brought this, and `ArrayBuffer`'s `transfer`. */
const { isMarkedAsUntransferable } = workers as { isMarkedAsUntransferable?: (buffer: object) => boolean }

/** Its subscribers get the same chunks, and may keep them. */
const received = channel('undici:request:bodyChunkReceived')

/** Whether the chunk that is arriving now is shown to others. */
export function areChunksShared(): boolean {
  return received.hasSubscribers
}

/**
 * Frees the read from a socket that ends with this chunk. Left to itself, Node 24 runs a full collection for every
 * 30 MB of them, which is a quarter of the cost of passing on a large reply.
 */
export function freeChunk({ buffer, byteOffset, byteLength }: Uint8Array): void {
  const endsItsRead = byteOffset + byteLength === buffer.byteLength
  // Node takes small buffers from a pool, and marks whatever else it shares.
  const isOwn = byteLength >= Buffer.poolSize / 2 && isMarkedAsUntransferable?.(buffer) === false
  if (endsItsRead && isOwn) (buffer as ArrayBuffer).transfer(0)
}
