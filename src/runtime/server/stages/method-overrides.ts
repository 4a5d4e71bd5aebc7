import { ProxyError } from '../../shared/errors'
import { gather, isByteStream, limitSize, toBrokenBody, tooLarge } from '../http/bytes'
import { parseNames } from '../http/header-values'
import { Queue } from '../limits/queue'
import { queueLimitsOf } from './limits'
import { giveWay } from './pace'
import type { AllowList } from '../policy/allow'
import { looseHeader } from '../policy/headers'
import { visitorKeyOf } from '../policy/origin'
import {
  forbiddenOverride,
  hasForbiddenField,
  hasForbiddenMember,
  isForbiddenField,
  readingsOf,
  toAscii,
} from '../policy/override-fields'
import type { Forbids } from '../policy/override-fields'
import { checkParts, scanParts } from '../policy/override-parts'
import { toPairs } from '../policy/search'
import { pathInBase } from '../policy/url'
import type { ByteStream, Call, RequestBody, RequestHeaders, Stage } from '../types'

const HEADER_RE = /^x-(?:http-)?method(?:-override)?$/

/** Each costs a match of the whole path, and an honest call names one. */
const MAX_NAMED_METHODS = 8

/** A few kilobytes can inflate to `maxJsonSize`, so only this many compressed bodies are looked into at once. */
const MAX_INFLATING = 2

/**
 * Many frameworks let a header or a field replace the method. One that `allow` forbids must not get through that way.
 */
export const disarmMethodOverrides: Stage = ({ allows, documents, config }, next) => {
  if (!allows || documents) return next
  const inflating = new Queue(queueLimitsOf(config, MAX_INFLATING))

  return async (call) => {
    if (call.input.from === 'nitro') return next(call)
    const forbids = createJudge(allows, call)

    dropForbiddenHeaders(call.headers, forbids)
    call.search = withoutForbiddenFields(call.search, forbids)
    if (call.body !== undefined) {
      await giveWay(call)
      call.body = await checkBody(call, forbids, config.maxJsonSize, inflating)
    }
    return next(call)
  }
}

function createJudge(allows: AllowList, call: Call): Forbids {
  const verdicts = new Map<string, boolean>()

  return (named) => {
    if (named === undefined) return true
    const method = named.trim().toUpperCase()
    const mayJudge = !verdicts.has(method) && verdicts.size < MAX_NAMED_METHODS
    if (mayJudge) verdicts.set(method, allows(method, pathInBase(call)))
    if (verdicts.get(method)) (call.trace.overrides ??= new Set()).add(method)
    return !verdicts.get(method)
  }
}

function dropForbiddenHeaders(headers: RequestHeaders, forbids: Forbids): void {
  for (const name in headers) {
    if (HEADER_RE.test(looseHeader(name)) && forbids(headers[name])) Reflect.deleteProperty(headers, name)
  }
}

function withoutForbiddenFields(search: string, forbids: Forbids): string {
  const isHarmless = (pair: string): boolean => !pair.split(';').some(field => isForbiddenField(field, forbids))
  return toPairs(search).filter(isHarmless).join('&')
}

/** A CGI server may take `content_type` for the body's type. */
function typesOf(headers: RequestHeaders): string[] {
  return [headers['content-type'] ?? '', ...headers.content_type ? [headers.content_type] : []]
}

/** A body is never rewritten, so the call is refused instead. Returns the body to send. */
async function checkBody(call: Call, forbids: Forbids, maxJsonSize: number, inflating: Queue): Promise<RequestBody> {
  const { headers, lifetime } = call
  const given = call.body!
  const types = typesOf(headers)
  const { json, form, multipart } = readingsOf(types)
  const body = (json || form) && isByteStream(given) ? await hold(given, maxJsonSize) : given
  if (isByteStream(body)) return multipart ? scanParts(body, forbids) : body

  if (multipart) checkParts(Buffer.from(body), forbids)
  if (!json && !form) return body

  const coding = headers['content-encoding']
  const leave = coding ? await inflating.enter(lifetime, visitorKeyOf(call)) : undefined
  try {
    const text = toAscii(await inflate(body, coding, maxJsonSize), types)
    if (json && hasForbiddenMember(text, forbids)) throw forbiddenOverride()
    if (form && hasForbiddenField(text, forbids, maxJsonSize)) throw forbiddenOverride()
    return body
  }
  finally {
    leave?.()
  }
}

/** Express, for one, undoes the compression of a body before it parses that. */
async function inflate(body: string | Uint8Array, header: string | undefined, maxJsonSize: number): Promise<string | Uint8Array> {
  const codings = parseNames(header).filter(coding => coding !== 'identity')
  if (!codings.length) return body

  if (codings.length > 1 || !['gzip', 'deflate'].includes(codings[0]!)) {
    throw new ProxyError('NOT_ALLOWED', 'A body in this coding cannot be checked for a `_method` field. Use gzip or deflate.')
  }
  const compressed = new Blob([body as BlobPart]).stream()
  const plain = compressed.pipeThrough(new DecompressionStream(codings[0] as CompressionFormat))
  return hold(plain as unknown as ByteStream, maxJsonSize)
}

async function hold(body: ByteStream, maxJsonSize: number): Promise<Uint8Array> {
  try {
    return await gather(limitSize(body, maxJsonSize, () => tooLarge('maxJsonSize', maxJsonSize))) as Uint8Array
  }
  catch (cause) {
    throw toBrokenBody(cause)
  }
}

/** Whether a header or the query could make a framework take a read for something else. */
export function hasMethodOverride({ headers, search }: Call): boolean {
  return Object.keys(headers).some(name => HEADER_RE.test(looseHeader(name)))
    || withoutForbiddenFields(search, () => true) !== search
}
