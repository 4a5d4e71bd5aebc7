import { parseLinks } from '../../../shared/link-header'
import { isJsonType } from '../../../shared/media-type'
import { typeOf } from '../../masking/call-secrets'
import { maskLikely } from '../../masking/mask'
import { maskShapes } from '../../masking/shapes'
import { filterReplyHeaders } from '../../policy/headers'
import { fromWire } from '../../policy/links'
import { parseUrl } from '../../policy/url'
import type { Reply, ReplyHeaders } from '../../types'
import type { BodyText } from './body-text'
import { maskLikelyIn } from './censor'
import type { Censor } from './censor'
import type { RecordedResponse } from './format'
import { isReadableJson } from './json-text'

/** These differ from one reply to the next, and would give a diff for the same content. */
const PASSING_HEADER_RE = new RegExp([
  // When it was sent, and how long it is on the wire.
  '^(?:date|age|expires|content-length|content-md5|content-digest|repr-digest)$',
  // Which request it was.
  '(?:request|req|correlation|trace|transaction|execution|span|debug)-?(?:id|token)',
  '^(?:traceparent|tracestate|traceresponse|x-b3-.*|x-cloud-trace-context|sentry-trace|apigw-requestid)$',
  // How long it took, and how much of a quota is left.
  'timing|runtime$|(?:response|process|processing|service|request)-time|duration|latency|elapsed',
  'rate-?limit',
  // Which machines it has passed.
  '^(?:via|cache-status|x-served-by|x-timer|x-varnish|x-azure-ref|x-envoy-.*|x-cache.*)$',
  '^(?:cf|x-amz-cf|x-amz-apigw|x-amz-id|x-vercel|x-nf|x-fastly|fastly|fly|rndr)-',
].join('|'))

/** A reply with all of its body, which is not compressed. */
interface ReadReply extends Pick<Reply, 'status' | 'statusText' | 'headers'> {
  body: Uint8Array
  bodyText?: BodyText
}

/** `url` is the request's. */
export function describeResponse(reply: ReadReply, url: string, censorOfCall: Censor): RecordedResponse {
  const censor = censorOfCall.afterReply(reply.headers, reply.bodyText?.text ?? '')
  return {
    status: reply.status,
    statusText: maskLikely(censor.text(reply.statusText)) || undefined,
    headers: describeHeaders(reply.headers, url, censor),
    ...describeBody(reply, censor),
  }
}

function describeBody({ headers, body, bodyText }: ReadReply, censor: Censor): Partial<RecordedResponse> {
  if (!body.length) return {}
  if (!bodyText) return { base64: Buffer.from(maskShapes(censor.bytes(body).toString('latin1')), 'latin1').toString('base64') }

  const type = typeOf(headers)
  const { text, encode } = bodyText
  if (encode) return { base64: censor.bytes(encode(censorText(text, type, censor.keepingAddress()))).toString('base64') }
  // JSON under another name keeps its white space.
  const field = isJsonType(type) && isReadableJson(text) ? 'json' : 'text'
  return { [field]: censorText(text, type, censor) }
}

function censorText(text: string, contentType: string, censor: Censor): string {
  return isReadableJson(text) ? maskLikelyIn(censor.json(text)) : maskLikely(censor.body(text, contentType), { contentType })
}

function describeHeaders(headers: ReplyHeaders, url: string, censor: Censor): ReplyHeaders {
  const kept = filterReplyHeaders(headers)
  const names = Object.keys(kept).filter(name => !PASSING_HEADER_RE.test(name)).sort()

  return Object.fromEntries(names.map((name) => {
    const values = [kept[name] ?? []].flat().map(value => censor.header(name, withAbsoluteLinks(name, value, url)))
    return [name, values.length === 1 ? values[0] : values]
  }))
}

/** Where it is replayed, the endpoint's `url` may have another path, or none. */
function withAbsoluteLinks(name: string, value: string, url: string): string {
  const resolve = (reference: string): string => parseUrl(fromWire(reference), url)?.href ?? reference
  if (name === 'link') return parseLinks(value).map(({ target, parameters }) => `<${resolve(target)}>${parameters}`).join(', ')
  return name === 'location' || name === 'content-location' ? resolve(value) : value
}
