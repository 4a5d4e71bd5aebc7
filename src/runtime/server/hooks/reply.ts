import type { FetchResponse } from 'ofetch'
import { isBinary } from '../../shared/body'
import { parameterOf } from '../../shared/media-type'
import { decodeText, detectType, parseJson } from '../../shared/response'
import { fromResponse, fromWebStream, gather, isByteStream, toWebStream } from '../http/bytes'
import { decodeReply } from '../http/codings'
import { fromHeaders, headerOf } from '../http/header-values'
import { toRequestBody } from '../http/request-body'
import { ReplyResponse } from '../http/response'
import type { Call, Platform, Reply, ReplyHeaders } from '../types'

/** These vouch for the bytes that the API sent. */
const BYTE_HEADERS = [
  // Their size and their coding.
  'content-length',
  'content-encoding',
  // Their version.
  'etag',
  // Their checksums.
  'content-md5',
  'digest',
  'content-digest',
  'repr-digest',
]

type BodyType = ReturnType<typeof detectType>
type Content = Pick<Reply, 'body' | 'cancel'>

interface OpenReply {
  response: FetchResponse<unknown>
  /** The reply as the hooks have left it. */
  close: (response: FetchResponse<unknown>) => Promise<Reply>
}

interface HoldLimits {
  /** In bytes. */
  limit: number
  /** Milliseconds of silence. */
  patience: number
}

/** What `_data` is made from. */
interface BodyView {
  read: () => unknown
  /** The reply to pass on, if `data` is still what `read` gave. */
  unchanged: (data: unknown) => Reply | undefined
}

/** Shows a reply to the response hooks. Unless they change its data, the API's own bytes go on, compressed or not. */
export async function openReply(
  original: Reply,
  { lifetime }: Call,
  limits: HoldLimits,
  platform: Platform,
): Promise<OpenReply> {
  const type = original.status === 206 ? 'blob' : detectType(headerOf(original.headers, 'content-type'))
  const reply = { ...original }
  const text = type === 'json' || type === 'text' ? await holdText(reply, limits, platform) : undefined
  const view = text ? viewText(reply, text, type) : viewStream(reply, platform)

  const response: FetchResponse<unknown> = new ReplyResponse({ ...reply, body: undefined })
  let touched = false
  let data: unknown
  Object.defineProperty(response, '_data', {
    enumerable: true,
    get() {
      if (!touched) data = view.read()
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
    if (replaced && final._data === undefined) return withoutByteHeaders({ ...fromResponse(final), url: reply.url })

    const { status, statusText } = final
    const head = { url: reply.url, status, statusText, headers: fromHeaders(final.headers) }
    const kept = !replaced && (touched ? view.unchanged(data) : reply)
    if (kept) return kept.headers === reply.headers ? { ...kept, ...head } : withoutByteHeaders({ ...kept, ...head })

    const content = await encodeData(replaced ? final._data : data, type, head.headers)
    if (content.cancel) lifetime.onEnd(content.cancel)
    return withoutByteHeaders({ ...head, ...content })
  }

  return { response, close }
}

/** Reads the reply's body into memory if it is within `limit`, and returns the function that gives its text. */
async function holdText(
  reply: Reply,
  { limit, patience }: HoldLimits,
  platform: Platform,
): Promise<(() => string) | undefined> {
  if (!reply.body || Number(reply.headers['content-length']) > limit) return
  if (isByteStream(reply.body)) reply.body = await gather(reply.body, limit, patience)
  if (isByteStream(reply.body)) return

  const { body, headers } = decodeReply(reply, platform)
  const bytes = isByteStream(body) ? await gather(body, limit, patience) : body!
  const isStillEncoded = headers['content-encoding'] && headers['content-encoding'] !== 'identity'
  if (isByteStream(bytes) || bytes.byteLength > limit || isStillEncoded) return
  return () => decodeText(bytes, headerOf(headers, 'content-type'))
}

function viewText(reply: Reply, text: () => string, type: BodyType): BodyView {
  const isJson = type === 'json'
  const read = (): unknown => isJson ? parseJson(text()) : text()
  const isSame = (data: unknown): boolean => {
    if (!isJson) return data === text()
    const json = JSON.stringify(data)
    // Most APIs write JSON as `JSON.stringify` does, which spares parsing it again.
    return json === text() || json === JSON.stringify(read())
  }
  return { read, unchanged: data => !isRaw(data) && isSame(data) ? reply : undefined }
}

function viewStream(reply: Reply, platform: Platform): BodyView {
  let decoded = reply
  let stream: ReadableStream<Uint8Array> | undefined

  return {
    read() {
      if (!reply.body) return
      decoded = decodeReply(reply, platform)
      stream = toWebStream(decoded.body!, reply.cancel)
      return stream
    },
    unchanged(data) {
      if (!stream) return !reply.body && data === undefined ? reply : undefined
      return data === stream && !stream.locked ? { ...decoded, ...fromWebStream(stream) } : undefined
    },
  }
}

function isRaw(value: unknown): boolean {
  return value instanceof Blob || isBinary(value) || isByteStream(value)
}

async function encodeData(value: unknown, type: BodyType, headers: ReplyHeaders): Promise<Content> {
  if (value === undefined) return {}
  if (value instanceof ReadableStream) return fromWebStream(value)
  if (isRaw(value)) return { body: (await toRequestBody(value as BodyInit, {})).body as Reply['body'] }

  const asText = typeof value === 'string' && type !== 'json'
  const declared = headerOf(headers, 'content-type')
  if (declared && (asText || detectType(declared) === 'json')) headers['content-type'] = inUtf8(declared)
  else headers['content-type'] = asText ? 'text/plain; charset=utf-8' : 'application/json'
  return { body: Buffer.from(asText ? value : JSON.stringify(value)) }
}

function inUtf8(contentType: string): string {
  if (!parameterOf(contentType, 'charset')) return contentType
  return contentType.replace(/(?<=[\s;])charset=[^;]*/gi, 'charset=utf-8')
}

function withoutByteHeaders(reply: Reply): Reply {
  for (const name of BYTE_HEADERS) Reflect.deleteProperty(reply.headers, name)
  return reply
}
