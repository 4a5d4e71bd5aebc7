import type { FetchResponse } from 'ofetch'
import { decodeText, detectType, parseJson } from '../../shared/response'
import { isBinary } from '../../shared/body'
import { fromResponse, fromWebStream, gather, isByteStream, toWebStream } from '../bytes'
import { fromHeaders, headerOf } from '../header-values'
import { toRequestBody } from '../request-body'
import { ReplyResponse } from '../response'
import { decodeReply } from '../stages/encoding'
import type { Platform, Reply } from '../types'

interface OpenReply {
  response: FetchResponse<unknown>
  /** The reply as the hooks have left it. */
  close: (response: FetchResponse<unknown>) => Promise<Reply>
}

/** Shows a reply to the response hooks. Unless they change its data, the API's own bytes go on, compressed or not. */
export async function openReply(original: Reply, limit: number, platform: Platform): Promise<OpenReply> {
  const contentType = headerOf(original.headers, 'content-type')
  const type = original.status === 206 ? 'blob' : detectType(contentType)
  const readable = (type === 'json' || type === 'text') && !(Number(original.headers['content-length']) > limit)

  const reply = { ...original }
  let text: (() => string) | undefined
  if (readable && reply.body) {
    if (isByteStream(reply.body)) reply.body = await gather(reply.body, limit)
    if (!isByteStream(reply.body)) {
      const { body, headers } = decodeReply(reply, platform)
      const bytes = isByteStream(body) ? await gather(body, limit) : body!
      const stillEncoded = headers['content-encoding'] && headers['content-encoding'] !== 'identity'
      if (!isByteStream(bytes) && bytes.byteLength <= limit && !stillEncoded) text = () => decodeText(bytes, contentType)
    }
  }

  const parse = (): unknown => type === 'json' ? parseJson(text!()) : text!()
  const response: FetchResponse<unknown> = new ReplyResponse({ ...reply, body: undefined })
  let touched = false
  let data: unknown
  let stream: ReadableStream<Uint8Array> | undefined
  let decoded: Reply | undefined

  Object.defineProperty(response, '_data', {
    enumerable: true,
    get() {
      if (!touched && reply.body) data = text ? parse() : stream = toWebStream((decoded = decodeReply(reply, platform)).body!, reply.cancel)
      touched = true
      return data
    },
    set(value) {
      touched = true
      data = value
    },
  })

  async function close(final: FetchResponse<unknown>): Promise<Reply> {
    const replaced = final !== response
    const head = { url: reply.url, status: final.status, statusText: final.statusText, headers: fromHeaders(final.headers) }

    if (replaced && final._data === undefined) {
      reply.cancel?.()
      return withoutByteHeaders({ ...fromResponse(final), url: reply.url })
    }
    const value = replaced ? final._data : data
    const unchanged = !replaced && (!touched || (text ? JSON.stringify(value) === JSON.stringify(parse()) && !isRaw(value) : value === stream && !stream?.locked && !(reply.body && !stream)))
    if (unchanged && decoded && decoded !== reply) return withoutByteHeaders({ ...head, ...fromWebStream(stream!) })
    if (unchanged) return { ...reply, ...head, ...stream && fromWebStream(stream) }

    const changed = withoutByteHeaders({ ...head, ...await encodeData(value, type === 'json', head.headers) })
    // A hook that made a new stream from the API's still reads from that.
    if (!stream || !isByteStream(changed.body)) reply.cancel?.()
    return {
      ...changed,
      cancel() {
        changed.cancel?.()
        reply.cancel?.()
      },
    }
  }

  return { response, close }
}

function isRaw(value: unknown): boolean {
  return value instanceof Blob || isBinary(value) || isByteStream(value)
}

async function encodeData(value: unknown, isJson: boolean, headers: Reply['headers']): Promise<Pick<Reply, 'body' | 'cancel'>> {
  if (value === undefined) return {}
  if (value instanceof ReadableStream) return fromWebStream(value)
  if (isRaw(value)) return { body: (await toRequestBody(value as BodyInit, {})).body as Reply['body'] }

  const asText = typeof value === 'string' && !isJson
  const declared = headerOf(headers, 'content-type')
  headers['content-type'] = declared && (asText || detectType(declared) === 'json')
    ? declared.replace(/charset=[^;]*/i, 'charset=utf-8')
    : asText ? 'text/plain; charset=utf-8' : 'application/json'
  return { body: Buffer.from(asText ? value : JSON.stringify(value)) }
}

/** Drops the headers that vouch for the bytes that the API sent. */
function withoutByteHeaders(reply: Reply): Reply {
  for (const name of ['content-length', 'content-encoding', 'etag', 'content-md5', 'digest', 'content-digest', 'repr-digest']) Reflect.deleteProperty(reply.headers, name)
  return reply
}
