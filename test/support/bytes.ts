import { randomBytes } from 'node:crypto'
import { gzipSync } from 'node:zlib'

/** More than the sockets between an API and the app hold, so a reply that nobody reads stays open. */
export const HUGE = Buffer.alloc(32_000_000, 'a')

/** Starts as gzip, and goes wrong before the end of its first chunk. */
export function brokenGzip(size) {
  return Buffer.concat([gzipSync('start').subarray(0, 10), Buffer.alloc(20, 0xFF), randomBytes(size)])
}
