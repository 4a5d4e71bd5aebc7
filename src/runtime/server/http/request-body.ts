import { isBinary } from '../../shared/body'
import { gather, toChunk } from './bytes'
import type { ByteStream, Outgoing, RequestHeaders } from './types'

/** A body up to this size is held in memory, so that a redirect or a retry can send it again. */
export const REPLAYABLE_SIZE = 1024 * 1024

type Sized = Pick<Outgoing, 'body' | 'length'>

/** Turns a body that server code has made into text, bytes or a stream. A form's content type goes into `headers`. */
export function toRequestBody(body: BodyInit | undefined, headers: RequestHeaders): Sized | Promise<Sized> {
  if (body === undefined || typeof body === 'string') return { body, length: undefined }
  if (isBinary(body)) return { body: toBytes(body), length: undefined }
  if (body instanceof Blob) return holdIfSmall(body.stream(), body.size)
  if (body instanceof FormData) {
    const encoded = new Response(body)
    // First, because the `Response` that Nitro 3 puts in place knows the type only once it has made the body.
    const stream = encoded.body!
    headers['content-type'] = encoded.headers.get('content-type')!
    return holdIfSmall(stream)
  }
  return { body: toByteStream(body as unknown as ByteStream), length: undefined }
}

function toBytes(binary: ArrayBuffer | ArrayBufferView): Uint8Array {
  if (!ArrayBuffer.isView(binary)) return new Uint8Array(binary)
  return new Uint8Array(binary.buffer, binary.byteOffset, binary.byteLength)
}

async function holdIfSmall(stream: ReadableStream<Uint8Array>, length?: number): Promise<Sized> {
  return { body: await gather(stream as unknown as ByteStream, REPLAYABLE_SIZE), length }
}

async function* toByteStream(stream: AsyncIterable<string | Uint8Array>): ByteStream {
  for await (const chunk of stream) yield toChunk(chunk)
}
