import { isBinary } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { parseQuery } from '../../shared/query'
import { isPlainObject, isStream } from '../../shared/values'
import type { Answer, Host } from '../host'
import { fromResponse } from '../http/bytes'
import { toJsonReply } from '../http/json-reply'
import { pathInBase } from '../policy/url'
import type { Call, Reply } from '../types'
import { mockError } from './errors'
import { matchKey, parseKey } from './handler-keys'
import type { HandlerKey } from './handler-keys'
import { parseBody } from './request-body'
import type { ApiMockInput, ApiMockPass, HandlerFile, HeldRequest } from './types'

interface Handler {
  /** As messages name it. */
  name: string
  key: HandlerKey
  handle: (input: ApiMockInput) => unknown
}

const PASS = Object.freeze({}) as ApiMockPass

export interface Handled {
  reply?: Reply
  /** The last handler that has passed the call on. */
  passedBy?: string
}

/** Returns the function that asks the matching handlers in turn, the most specific first. */
export function createHandlers(files: HandlerFile[], host: Host): (request: HeldRequest, call: Call) => Promise<Handled> {
  const handlers = files.flatMap(readHandlers).sort((a, b) => a.key.rank.localeCompare(b.key.rank))

  async function run({ name, handle }: Handler, input: ApiMockInput): Promise<Reply | undefined> {
    try {
      const result = await handle(input)
      return result === PASS ? undefined : toReply(input.variables ? toGraphQLResponse(result) : result)
    }
    catch (thrown) {
      if (thrown instanceof ProxyError) throw thrown
      if (thrown instanceof Response) return toReply(thrown)
      const answer = host.readAnswer(thrown)
      if (answer) return fromAnswer(answer)
      throw mockError('BROKEN_MOCK', `${name} has failed. The server log has the cause.`, new Error(name, { cause: thrown }))
    }
  }

  return async (request, call) => {
    let passedBy: string | undefined
    for (const handler of handlers) {
      const path = matchKey(handler.key, call.method, pathInBase(call))
      if (!path) continue
      const reply = await run(handler, await toInput(request, call, path))
      if (reply) return { reply }
      passedBy = handler.name
    }
    return { passedBy }
  }
}

function readHandlers({ name: file, exports: { default: handlers } }: HandlerFile): Handler[] {
  if (!isPlainObject(handlers)) throw mockError('BROKEN_MOCK', `${file} must have \`export default defineApiMocks({ … })\`.`)

  return Object.entries(handlers).filter(([, handle]) => handle !== undefined).map(([written, handle]) => {
    const name = `The handler '${written}' in ${file}`
    const key = parseKey(written)
    if (!key) throw mockError('BROKEN_MOCK', `${name} needs a method and a path with no query, such as 'GET posts/{id}'.`)
    if (typeof handle !== 'function') throw mockError('BROKEN_MOCK', `${name} must be a function.`)
    return { name, key, handle }
  })
}

async function toInput(
  { method, search, headers, body }: HeldRequest,
  call: Call,
  path: Record<string, string>,
): Promise<ApiMockInput> {
  const parsed = body && await parseBody(body, headers['content-type'])
  return {
    method,
    request: pathInBase(call).slice(1),
    path,
    query: parseQuery(search) as ApiMockInput['query'],
    headers: new Headers(headers),
    body: parsed,
    variables: call.trace.operation ? (parsed as { variables: object }).variables : undefined,
    event: call.input.visitor?.event,
    pass: () => PASS,
  }
}

/** The handler of an operation gives its `data`, or else the whole response. */
function toGraphQLResponse(result: unknown): unknown {
  if (!isPlainObject(result)) return result
  const isWhole = Array.isArray(result.errors) || Object.keys(result).join() === 'data'
  return isWhole ? result : { data: result }
}

function toReply(result: unknown): Reply {
  if (result === undefined) return { status: 204, statusText: 'No Content', headers: {} }
  // As JSON, each of these would be an empty object.
  if (result instanceof Blob || isBinary(result) || isStream(result)) return fromResponse(new Response(result as BodyInit))
  if (!(result instanceof Response)) return toJsonReply(200, 'OK', result)
  if (result.type === 'error') throw new ProxyError('API_UNREACHABLE', undefined, 'a handler has returned `Response.error()`')
  return fromResponse(result)
}

function fromAnswer({ status, statusText = '', message, data }: Answer): Reply {
  return toJsonReply(status, statusText, { statusCode: status, message, data })
}
