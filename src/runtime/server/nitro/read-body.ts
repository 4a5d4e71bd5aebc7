import { readRawBody } from 'h3'
import type { H3Event } from 'h3'
import { isFormType, isJsonType } from '../../shared/media-type'
import type { Untyped } from '../../shared/types'
import { Collector, gather, isByteStream, limitSize, toBrokenBody, tooLarge, toText } from '../http/bytes'
import type { Endpoint } from '../endpoint/endpoint'
import { assertShallow } from '../policy/json-outline'
import { REPLAYABLE_SIZE } from '../http/request-body'
import type { ByteStream, CallInput } from '../types'

export function hasBody(event: H3Event): boolean {
  const { headers } = event.node.req
  return !!(headers['transfer-encoding'] || Number(headers['content-length']) > 0 || (!headers['content-length'] && bodyAtHand(event)))
}

/** What hooks and checks may want to read is held in memory. Anything else is streamed, unless it is small. */
export async function readBody(event: H3Event, { config }: Endpoint, contentType?: string): Promise<Pick<CallInput, 'body' | 'length'>> {
  const declared = event.node.req.headers['content-length']
  const length = declared ? Number(declared) : undefined

  if (isJsonType(contentType) || isFormType(contentType)) {
    const body = await readWhole(event, config.maxJsonSize)
    if (isJsonType(contentType)) assertShallow(toText(body))
    return { body }
  }
  if (length !== undefined && length <= REPLAYABLE_SIZE) return { body: await readWhole(event, REPLAYABLE_SIZE) }
  return { body: bodyAtHand(event) ? await takeBodyAtHand(event) : streamBody(event), length }
}

/** Set when the runtime has no socket, or when middleware has read the body before us. */
function bodyAtHand({ node: { req }, web, _requestBody, context }: H3Event): unknown {
  return (req as Untyped)[Symbol.for('h3RawBody')] ?? _requestBody ?? web?.request?.body ?? (req as Untyped).rawBody ?? (req as Untyped).body
    // On Workers, Nitro hands over only the bodies of POST, PUT and PATCH. A call from SSR has the page's request here.
    ?? (context.cloudflare?.request?.url.endsWith(req.originalUrl) ? context.cloudflare.request.body : undefined)
}

async function takeBodyAtHand(event: H3Event): Promise<Uint8Array | ByteStream> {
  const body = await bodyAtHand(event)
  if (body instanceof Uint8Array || isByteStream(body)) return body
  return typeof body === 'string' ? Buffer.from(body) : await readRawBody(event, false) ?? new Uint8Array()
}

async function* streamBody({ node: { req } }: H3Event): ByteStream {
  try {
    yield* req.iterator({ destroyOnReturn: false })
  }
  finally {
    // A browser reads no reply until its upload is through, so what is left has to be drained.
    req.resume()
  }
}

/** `setting` is the limit as the owner knows it. */
export async function readWhole(event: H3Event, limit: number, setting = limit): Promise<Uint8Array> {
  const { req } = event.node
  const refuse = (): Error => tooLarge('maxJsonSize', setting)
  if (Number(req.headers['content-length']) > limit) throw refuse()

  if (bodyAtHand(event)) {
    const body = await takeBodyAtHand(event)
    if (isByteStream(body)) return await gather(limitSize(body, limit, refuse)) as Uint8Array
    if (body.byteLength > limit) throw refuse()
    return body
  }
  if (req.readableEnded) return new Uint8Array()

  return new Promise((resolve, reject) => {
    const collector = new Collector()
    const collect = (chunk: Uint8Array): void => {
      if (collector.add(chunk) <= limit) return
      // The rest is drained without being kept.
      req.off('data', collect).off('end', finish)
      reject(refuse())
    }
    const finish = (): void => resolve(collector.bytes())

    req.on('data', collect).on('end', finish)
    req.on('error', cause => reject(toBrokenBody(cause)))
  })
}
