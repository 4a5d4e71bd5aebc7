import type { IncomingMessage } from 'node:http'
import { readRawBody } from 'h3'
import type { H3Event } from 'h3'
import { Collector, isByteStream, readOrRefuse, toBrokenBody } from '../../http/bytes'
import type { ByteStream } from '../../http/types'
import type { BodySource } from '../../route/incoming'

/** Where h3, a preset or a Node framework leaves a body that it has read. */
type ReadRequest = IncomingMessage & { [key: symbol]: unknown, rawBody?: unknown, body?: unknown }

export class EventBody implements BodySource {
  constructor(private event: H3Event) {}

  isPresent(): boolean {
    return !!bodyAtHand(this.event)
  }

  whole(limit: number, refuse: () => Error): Promise<Uint8Array> {
    if (!this.isPresent()) return collect(this.event.node.req, limit, refuse)
    return takeBodyAtHand(this.event).then(taken => readOrRefuse(taken, limit, refuse))
  }

  stream(): Promise<Uint8Array | ByteStream> | ByteStream {
    return this.isPresent() ? takeBodyAtHand(this.event) : streamOf(this.event.node.req)
  }
}

/** Set when the runtime has no socket, or when middleware has read the body before us. `readRawBody` has no limit. */
function bodyAtHand(event: H3Event): unknown {
  const req = event.node.req as ReadRequest
  const readByH3 = req[Symbol.for('h3RawBody')] ?? event._requestBody
  return readByH3 ?? event.web?.request?.body ?? req.rawBody ?? req.body ?? bodyOnWorkers(event)
}

/** There, Nitro hands over only the bodies of POST, PUT and PATCH. A call from SSR has the page's request here. */
function bodyOnWorkers({ node, context }: H3Event): unknown {
  const request: Request | undefined = context.cloudflare?.request
  return request?.url.endsWith(node.req.originalUrl!) ? request.body : undefined
}

async function takeBodyAtHand(event: H3Event): Promise<Uint8Array | ByteStream> {
  const body = await bodyAtHand(event)
  if (body instanceof Uint8Array || isByteStream(body)) return body
  // Bun and Deno.
  if (body instanceof ArrayBuffer) return new Uint8Array(body)
  return typeof body === 'string' ? Buffer.from(body) : await readRawBody(event, false) ?? new Uint8Array()
}

async function* streamOf(req: IncomingMessage): ByteStream {
  try {
    yield* req.iterator({ destroyOnReturn: false })
  }
  finally {
    // A browser reads no reply until its upload is through, so what is left has to be drained.
    req.resume()
  }
}

function collect(req: IncomingMessage, limit: number, refuse: () => Error): Promise<Uint8Array> {
  if (req.readableEnded) return Promise.resolve(new Uint8Array())

  return new Promise((resolve, reject) => {
    const collector = new Collector()
    const finish = (): void => resolve(collector.bytes())
    const add = (chunk: Uint8Array): void => {
      if (collector.add(chunk) <= limit) return
      // The rest is drained without being kept.
      req.off('data', add).off('end', finish)
      reject(refuse())
    }
    req.on('data', add).on('end', finish).on('error', cause => reject(toBrokenBody(cause)))
  })
}
