import { JSON_TYPE } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { PARTIAL_KEY } from '../../shared/protocol'
import { isPlainObject } from '../../shared/values'
import { gather, isByteStream, toText } from '../http/bytes'
import { decodeReply } from '../http/codings'
import { malformed } from '../policy/headers'
import { isRedirect } from '../policy/links'
import { findDocument, operationNameOf } from '../policy/operation'
import type { GraphQLDocuments } from '../policy/operation'
import { collides, looseName, nameOf, toPairs } from '../policy/search'
import type { Call, Platform, Reply, RequestBody, Stage } from '../types'

/** GraphQL over HTTP, 4.2. */
const ACCEPT = `application/graphql-response+json, ${JSON_TYPE};q=0.9`

/** Many servers read these from the URL before the body, whatever the method. */
const DOCUMENT_KEYS = ['query', 'operationname', 'variables', 'extensions', 'documentid', 'doc_id', 'queryid', 'id', '_json']

/** They speak of the call's body or the API's, and both are replaced. */
const BODY_HEADER_RE = /^(?:content[-_](?:type|length|encoding)|etag|last-modified|range|if-.*)$/

const MAX_REPLY_SIZE = 128 * 1024 ** 2

/** For a reply with errors that the API has sent as a success. No retry helps, and the API is not down. */
const WITH_ERRORS = { status: 422, statusText: 'Unprocessable Content' }

/** All that a call can give is a name and variables. */
export function admitOperation(documents: GraphQLDocuments, call: Call): void {
  const name = operationNameOf(call)
  findDocument(documents, name)
  call.trace.operation = name
  if (call.method !== 'POST') throw malformed('A GraphQL call is a POST of its variables.')
  writeVariables(call.body)

  const keys = call.search.split(/[&;]/).map(pair => looseName(nameOf(pair)))
  const taken = DOCUMENT_KEYS.find(key => keys.some(given => collides(key, given)))
  if (taken) throw new ProxyError('NOT_ALLOWED', `The query key "${taken}" could choose another document.`)
}

/** They are parsed only to be sure that nothing in them ends their object. Their own text keeps long numbers whole. */
function writeVariables(body: RequestBody | undefined): string {
  const text = isByteStream(body) ? '' : toText(body ?? '{}')
  if (isPlainObject(parseStrictly(text))) return text
  throw malformed('The variables must be a JSON object. Files cannot be sent.')
}

function parseStrictly(text: string): unknown {
  try {
    return JSON.parse(text)
  }
  catch {
    return undefined
  }
}

/** Makes the real request. To the stages before it, an operation is a path whose reply is its `data`. */
export function createGraphQLStage(platform: Platform): Stage {
  return ({ documents, config }, next) => {
    if (!documents) return next
    const limit = config.maxReplySize || MAX_REPLY_SIZE

    return async (call) => {
      const pairs = toPairs(call.search)
      const search = pairs.filter(pair => nameOf(pair) !== PARTIAL_KEY)
      const name = operationNameOf(call)
      const head = JSON.stringify({ query: findDocument(documents, name).text, operationName: name })

      const reply = decodeReply(await next({
        ...call,
        asked: call,
        method: 'POST',
        path: call.base.index,
        search: search.join('&'),
        headers: { ...withoutBodyHeaders(call.headers), 'content-type': JSON_TYPE, 'accept': ACCEPT },
        body: `${head.slice(0, -1)},"variables":${writeVariables(call.body)}}`,
        length: undefined,
      }), platform)

      if (isRedirect(reply)) throw new ProxyError('REDIRECT_REFUSED', 'Set `url` to the GraphQL API\'s final address.')
      if (reply.status >= 400) return { ...reply, isUnshareable: true }

      const body = isByteStream(reply.body) ? await gather(reply.body, limit, config.timeout) : reply.body
      if (isByteStream(body)) throw new ProxyError('REPLY_TOO_LARGE', `The limit is ${limit} bytes.`)
      return unwrap(reply, parseStrictly(toText(body ?? '')), { isPartial: search.length < pairs.length })
    }
  }
}

function unwrap(reply: Reply, response: unknown, { isPartial }: { isPartial: boolean }): Reply {
  const { data, errors } = isPlainObject(response) ? response : {} as Record<string, unknown>
  const hasErrors = Array.isArray(errors) && errors.length > 0
  if (!hasErrors && !isPlainObject(data)) throw new ProxyError('BROKEN_REPLY', undefined, 'it is no GraphQL response. Check `url`')

  const headers: Reply['headers'] = { ...withoutBodyHeaders(reply.headers), 'content-type': JSON_TYPE }
  const withBody = (value: unknown): Reply => ({ status: 200, statusText: 'OK', headers, body: Buffer.from(JSON.stringify(value)) })
  if (!hasErrors) return withBody(isPartial ? { data } : data)

  headers['cache-control'] = 'no-store'
  // Without `data`, the operation was not run at all.
  const isResult = isPartial && data !== undefined
  return { ...withBody(response), ...!isResult && WITH_ERRORS, isUnshareable: true }
}

function withoutBodyHeaders<Value>(headers: Record<string, Value>): Record<string, Value> {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !BODY_HEADER_RE.test(name)))
}
