import { pipeline, Readable } from 'node:stream'
import zlib from 'node:zlib'
import { LARGE_BODY } from '../../shared/body'
import { isByteStream, toBrokenReply } from '../http/bytes'
import type { ByteStream } from '../http/types'

/** Up to a large body is decoded at once, which is several times cheaper than trips through the thread pool. */
const AT_ONCE = { maxOutputLength: LARGE_BODY }

/** Each chunk of a stream is such a trip, and a write. Node's own are a quarter of this. */
const STREAMED = { chunkSize: 64 * 1024 }

const DECODERS = {
  gzip: { atOnce: zlib.gunzipSync, createStream: zlib.createGunzip },
  br: { atOnce: zlib.brotliDecompressSync, createStream: zlib.createBrotliDecompress },
  deflate: { atOnce: zlib.inflateSync, createStream: zlib.createInflate },
  raw: { atOnce: zlib.inflateRawSync, createStream: zlib.createInflateRaw },
}

type Format = keyof typeof DECODERS
type Chunks = AsyncIterator<Uint8Array> | Iterator<Uint8Array>

/** The low bits of a zlib wrapper's first byte (RFC 1950, 2.2). */
const DEFLATE_METHOD = 8

/** Some servers send `deflate` without the zlib wrapper that RFC 9110 asks for. */
function decodersFor(coding: string, start: Uint8Array): typeof DECODERS[Format] {
  const lacksWrapper = coding === 'deflate' && (start[0]! & 0x0F) !== DEFLATE_METHOD
  return DECODERS[lacksWrapper ? 'raw' : coding as Format]
}

export function decode(body: Uint8Array | ByteStream, coding: string): Uint8Array | ByteStream {
  if (isByteStream(body)) return decodeStream(body[Symbol.asyncIterator](), coding)
  try {
    return decodersFor(coding, body).atOnce(body, AT_ONCE)
  }
  catch (cause) {
    const isTooLarge = (cause as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE'
    if (isTooLarge) return decodeStream([body].values(), coding)
    throw toBrokenReply(cause)
  }
}

async function* decodeStream(source: Chunks, coding: string): ByteStream {
  const first = await source.next()
  if (first.done) return

  async function* chunks(): ByteStream {
    for (let next = first; !next.done; next = await source.next()) yield next.value
  }
  try {
    const encoded = Readable.from(chunks(), { objectMode: false })
    yield* pipeline(encoded, decodersFor(coding, first.value).createStream(STREAMED), () => {})
  }
  catch (cause) {
    throw toBrokenReply(cause)
  }
}
