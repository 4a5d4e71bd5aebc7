import { pipeline, Readable } from 'node:stream'
import zlib from 'node:zlib'
import { isByteStream, toBrokenReply } from '../http/bytes'
import type { ByteStream } from '../http/types'

/** Up to this much is decoded at once, which is several times cheaper than a trip through the thread pool. */
const SYNC_OUTPUT_LIMIT = 1024 * 1024

const DECODERS = {
  gzip: [zlib.gunzipSync, zlib.createGunzip],
  br: [zlib.brotliDecompressSync, zlib.createBrotliDecompress],
  deflate: [zlib.inflateSync, zlib.createInflate],
  raw: [zlib.inflateRawSync, zlib.createInflateRaw],
} as const

/** Some servers send `deflate` without the zlib wrapper that RFC 9110 asks for. */
function decodersFor(coding: string, start: Uint8Array): typeof DECODERS[keyof typeof DECODERS] {
  return DECODERS[coding === 'deflate' && (start[0]! & 0x0F) !== 8 ? 'raw' : coding as keyof typeof DECODERS]
}

export function decode(body: Uint8Array | ByteStream, coding: string): Uint8Array | ByteStream {
  if (isByteStream(body)) return decodeStream(body[Symbol.asyncIterator](), coding)
  try {
    return decodersFor(coding, body)[0](body, { maxOutputLength: SYNC_OUTPUT_LIMIT })
  }
  catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return decodeStream([body].values(), coding)
    throw toBrokenReply(cause)
  }
}

async function* decodeStream(source: AsyncIterator<Uint8Array> | Iterator<Uint8Array>, coding: string): ByteStream {
  const first = await source.next()
  if (first.done) return

  async function* chunks(): ByteStream {
    for (let next = first; !next.done; next = await source.next()) yield next.value
  }
  try {
    yield* pipeline(Readable.from(chunks(), { objectMode: false }), decodersFor(coding, first.value)[1](), () => {})
  }
  catch (cause) {
    throw toBrokenReply(cause)
  }
}
