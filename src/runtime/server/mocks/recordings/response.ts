import { parseLinks } from '../../../shared/link-header'
import { isJsonType } from '../../../shared/media-type'
import { typeOf } from '../../masking/call-secrets'
import { filterReplyHeaders } from '../../policy/headers'
import { fromWire } from '../../policy/links'
import { parseUrl } from '../../policy/url'
import type { Reply, ReplyHeaders } from '../../types'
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

/** `body` is not compressed. `url` is the request's. */
export function describeResponse(reply: Reply, body: Uint8Array, url: string, censorOfCall: Censor): RecordedResponse {
  const type = typeOf(reply.headers)
  const text = toPlainText(body)
  const censor = censorOfCall.afterReply(reply.headers, text ?? '')
  const head = {
    status: reply.status,
    statusText: censor.text(reply.statusText) || undefined,
    headers: describeHeaders(reply.headers, url, censor),
  }

  if (!body.length) return head
  if (text === undefined) return { ...head, base64: censor.bytes(body).toString('base64') }
  if (isJsonType(type) && isReadableJson(text)) return { ...head, json: censor.json(text) }
  // JSON under another name keeps its white space.
  return { ...head, text: isReadableJson(text) ? censor.json(text) : censor.body(text, type) }
}

/** Gives nothing unless the text would become the same bytes again. */
function toPlainText(body: Uint8Array): string | undefined {
  try {
    return body.includes(0) ? undefined : new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(body)
  }
  catch {
    return undefined
  }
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
