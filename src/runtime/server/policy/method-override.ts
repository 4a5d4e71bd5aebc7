import { ProxyError } from '../../shared/errors'
import { isByteStream, toText } from '../bytes'
import type { ByteStream, Call } from '../types'
import { looseHeader } from './headers'
import { looseName, nameOf, toPairs, valueOf } from './search'

type Permits = (method: string) => boolean

const HEADER_RE = /^x-(?:http-)?method(?:-override)?$/
const FIELD_RE = /^(?:_method|x-http-method-override|\$httpmethod)(?:\[.*)?$/
const PART_RE = /name\*?\s*=\s*["']?(?:utf-8'')?[_. ]method["']?(?![\w-])(?:[\s\S]{0,512}?\n\r?\n([a-z]{1,20})\r?\n)?/gi

/** Many frameworks let a header or a field replace the method. One that `allow` forbids must not get through that way. */
export function disarmMethodOverrides(call: Call, permits: Permits): void {
  const forbids = (method: unknown): boolean => typeof method !== 'string' || !permits(method.trim().toUpperCase())
  const isForbiddenField = (pair: string): boolean => FIELD_RE.test(looseName(nameOf(pair))) && forbids(valueOf(pair))

  for (const name in call.headers) {
    if (HEADER_RE.test(looseHeader(name)) && forbids(call.headers[name])) Reflect.deleteProperty(call.headers, name)
  }
  call.search = toPairs(call.search).filter(pair => !pair.split(';').some(isForbiddenField)).join('&')

  // A body is never rewritten, so there the call is refused instead.
  const { body } = call
  const type = call.headers['content-type']?.toLowerCase() ?? ''
  if (body === undefined) return

  if (type.includes('multipart/')) {
    if (isByteStream(body)) call.body = scanParts(body, forbids)
    else checkParts(Buffer.from(body).toString('latin1'), Infinity, forbids)
  }
  else if (!isByteStream(body)) {
    const text = toText(body)
    if (/[/+]json/.test(type) ? hasForbiddenMember(text, forbids) : isFormType(type) && text.split(/[&;]/).some(isForbiddenField)) throw refusal()
  }
}

/** Rack reads a POST without a type as a form. */
export function isFormType(type: string): boolean {
  return !type || type.includes('x-www-form-urlencoded')
}

function hasForbiddenMember(json: string, forbids: (method: unknown) => boolean): boolean {
  if (!json.includes('_method') && !json.includes('\\u00')) return false
  try {
    const method = JSON.parse(json)?._method
    return method !== undefined && forbids(method)
  }
  catch {
    return false
  }
}

function checkParts(text: string, before: number, forbids: (method: unknown) => boolean): void {
  for (const match of text.matchAll(PART_RE)) {
    if (match.index < before && forbids(match[1])) throw refusal()
  }
}

/** Holds back the end of each chunk until what follows it is known, so that a field is seen whole before it is sent. */
async function* scanParts(body: ByteStream, forbids: (method: unknown) => boolean): ByteStream {
  let held = Buffer.alloc(0)
  for await (const chunk of body) {
    const bytes = Buffer.concat([held, chunk])
    const cleared = Math.max(0, bytes.length - 1024)
    checkParts(bytes.toString('latin1'), cleared, forbids)
    held = bytes.subarray(cleared)
    if (cleared) yield bytes.subarray(0, cleared)
  }
  checkParts(held.toString('latin1'), Infinity, forbids)
  yield held
}

function refusal(): ProxyError {
  return new ProxyError('NOT_ALLOWED', 'The body\'s `_method` field names the method.')
}
