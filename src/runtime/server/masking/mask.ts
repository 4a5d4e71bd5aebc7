import { SCHEME_RE } from '../policy/headers'
import { formEncode } from '../../shared/query'
import { visitBody, visitQuery } from './fields'
import type { Field } from './fields'
import { maskNamedValues } from './named-values'
import { MASK } from './secrets'
import type { Secrets } from './secrets'
import { maskShapes } from './shapes'

/** The query of a URL that stands in a header or in a body. */
const QUERY_RE = /(?<=\?)[^\s"<>\\#]+/g

/** Hides a field by its name, and every known value wherever it stands, since APIs echo what they get. */
export class Masker {
  /** The longest first, so that a secret which holds another is hidden whole. */
  private spellings: string[]

  constructor(known: Secrets[]) {
    const values = new Set(known.flatMap(secrets => [...secrets.values]))
    this.spellings = [...new Set([...values].flatMap(spellingsOf))].sort((a, b) => b.length - a.length)
  }

  url(url: string, secrets: Secrets): string {
    const withoutLogin = url.replace(/(?<=\/\/)[^/?#]*@/, `${MASK}@`)
    return maskLikely(this.values(withoutLogin.replace(/(?<=\?)[^#]*/, search => visitQuery(search, byName(secrets)))))
  }

  header(field: Field, secrets: Secrets): [name: string, value: string] {
    const { path: [name = ''], value } = field
    if (name === 'cookie') return [name, this.values(value.replace(/[^;]+/g, withoutValue))]
    if (name === 'set-cookie') return [name, this.values(value.replace(/^[^;]+/, withoutValue))]
    if (secrets.covers(field)) return [name, (SCHEME_RE.exec(value)?.[0] ?? '') + MASK]
    return [name, maskLikely(this.text(value, secrets), { name })]
  }

  /** With `unfinished`, the text may end in the first half of a secret. */
  body(text: string, contentType: string, secrets: Secrets, { unfinished }: { unfinished: boolean }): string {
    if (secrets.coversBody) return MASK

    const masked = maskLikely(this.text(maskFields(text, contentType, secrets), secrets), { contentType })
    if (!unfinished) return masked

    const overlap = Math.max(0, ...this.spellings.map(spelling => overlapOf(masked, spelling)))
    return masked.slice(0, masked.length - overlap)
  }

  /** Hides the known values, and the secret parameters of any URL. */
  text(text: string, secrets: Secrets): string {
    return this.values(text).replace(QUERY_RE, search => visitQuery(search, byName(secrets)))
  }

  /** Finds the known values in UTF-8 and in UTF-16. Without its last zero, one spelling serves both byte orders. */
  bytes(bytes: Uint8Array): Buffer {
    let masked = Buffer.from(bytes).toString('latin1')
    for (const encoding of ['utf8', 'utf16le'] as const) {
      const spell = (text: string): string => Buffer.from(text, encoding).toString('latin1').replace(/\0$/, '')
      for (const spelling of this.spellings) masked = masked.replaceAll(spell(spelling), spell(MASK))
    }
    return Buffer.from(masked, 'latin1')
  }

  values(text: string): string {
    let masked = text
    for (const spelling of this.spellings) {
      if (masked.includes(spelling)) masked = masked.replaceAll(spelling, MASK)
    }
    return masked
  }
}

/** Hides the fields of a body that are secret by their names. */
export function maskFields(text: string, contentType: string, secrets: Secrets): string {
  return visitBody(text, contentType, byName(secrets))
}

/** Hides what nobody has told us of, but looks like a credential or stands under the name of one. */
export function maskLikely(text: string, { name, contentType }: { name?: string, contentType?: string } = {}): string {
  return maskNamedValues(maskShapes(text, name), contentType)
}

function withoutValue(cookie: string): string {
  return cookie.slice(0, cookie.indexOf('=') + 1) + MASK
}

function byName(secrets: Secrets): (field: Field) => string | undefined {
  return field => field.value && secrets.covers(field) ? MASK : undefined
}

function spellingsOf(value: string): string[] {
  if (/^[\w.-]+$/.test(value)) return [value]
  const inJson = JSON.stringify(value).slice(1, -1)
  const inUrl = encodeURIComponent(Buffer.from(value).toString())
  return [value, inJson, inJson.replaceAll('/', '\\/'), formEncode(value), inUrl]
}

/** The length of the longest start of `secret` that `text` ends in. */
function overlapOf(text: string, secret: string): number {
  let length = Math.min(secret.length, text.length)
  while (length && !text.endsWith(secret.slice(0, length))) length--
  return length
}
