import { ProxyError } from '../../shared/errors'
import { essenceOf, parameterOf } from '../../shared/media-type'
import { toText } from '../http/bytes'
import { memberPattern, outlineJson } from './json-outline'
import { nameOf, valueOf } from './search'
import { splitForm } from './visitor-data'

/** Judges the method that a header or a field names. `undefined` is one that could not be read. */
export type Forbids = (method: string | undefined) => boolean

/** The names as lenient servers read them: PHP takes a dot or an open bracket for an underscore, and stops at a NUL. */
const FIELD_NAME_RE = /^\s*(?:\[method|\[?(?:[_.]method|x-http-method-override|\$httpmethod))\]?\s*(?:[[\0]|$)/i

/** The word that each of those names holds, with any of its letters percent-encoded. */
const METHOD_WORD_RE = /(?:m|%[46]d)(?:e|%[46]5)(?:t|%[57]4)(?:h|%[46]8)(?:o|%[46]f)(?:d|%[46]4)/i

const METHOD_MEMBER = memberPattern('_method')

/**
 * Each way in which a server might parse a body. The media type alone does not settle that: Laravel looks for `/json`
 * anywhere in the header, and Rack reads a form when there is no type, or a multipart type without a boundary.
 */
export function readingsOf(types: string[]): Record<'json' | 'form' | 'multipart', boolean> {
  const mentioned = types.join().toLowerCase()
  const isUntyped = (type: string): boolean => /^(?:,|$)/.test(essenceOf(type))
  const lacksBoundary = (type: string): boolean =>
    essenceOf(type).startsWith('multipart/') && !parameterOf(type, 'boundary')

  return {
    json: /[/+]json/.test(mentioned),
    form: mentioned.includes('x-www-form-urlencoded') || types.some(type => isUntyped(type) || lacksBoundary(type)),
    multipart: mentioned.includes('multipart/'),
  }
}

/**
 * A body as text in which ASCII reads as itself, also if it is in UTF-16 or UTF-32, or starts with a byte order mark.
 */
export function toAscii(body: string | Uint8Array, types: string[]): string {
  // Servers disagree on which of several counts, and on spaces around it.
  for (const [, charset] of types.join().matchAll(/charset\s*=[\s"']*([\w\\-]*)/gi)) assertReadableCharset(charset!)

  const text = toText(body)
  const narrow = text.includes('\0') ? toText(withoutZeros(Buffer.from(body))) : text
  // The mark of a wide encoding is not valid UTF-8.
  return narrow.replace(/^[\uFEFF\uFFFD]+/, '')
}

function withoutZeros(bytes: Uint8Array): Uint8Array {
  let length = 0
  for (let index = 0; index < bytes.length; index++) {
    if (bytes[index]) bytes[length++] = bytes[index]!
  }
  return bytes.subarray(0, length)
}

/** In these, such as UTF-7 and EBCDIC, a field's name can be written with other bytes than in ASCII. */
function assertReadableCharset(charset: string): void {
  const name = charset.replace(/[\\_-]/g, '')
  if (!/utf7|ebcdic|^x?(?:cs)?(?:ibm|cp)(?:0*37|2\d\d|42\d|500|87\d|0?1[01]\d\d)$/i.test(name)) return
  throw new ProxyError('NOT_ALLOWED', 'A body in this charset cannot be checked for a `_method` field. Send it as UTF-8.')
}

export function isForbiddenField(pair: string, forbids: Forbids): boolean {
  return METHOD_WORD_RE.test(pair) && FIELD_NAME_RE.test(nameOf(pair)) && forbids(valueOf(pair))
}

export function hasForbiddenField(form: string, forbids: Forbids, maxJsonSize: number): boolean {
  return METHOD_WORD_RE.test(form) && splitForm(form, /[&;]/, maxJsonSize).some(pair => isForbiddenField(pair, forbids))
}

export function hasForbiddenMember(json: string, forbids: Forbids): boolean {
  if (!json.includes('_method') && !json.includes('\\u00')) return false

  const { matches, start, end } = outlineJson(json, { member: METHOD_MEMBER })
  // Parsers disagree on which of two members with one name counts.
  return matches > 1 || (matches === 1 && forbids(/^\s*"([^"\\]*)"\s*$/.exec(json.slice(start, end))?.[1]))
}

export function forbiddenOverride(): ProxyError {
  return new ProxyError('NOT_ALLOWED', 'The body\'s `_method` field names a method that is not in `allow`.')
}
