import type { Pair } from '../views'
import { visitBody, visitQuery } from './fields'
import { SCHEME_RE } from './secrets'
import type { Secrets } from './secrets'

export const MASK = '***'

/** Hides a field by its name, and every known value wherever it stands, since APIs echo what they get. */
export class Masker {
  /** The longest first, so that a secret which holds another is hidden whole. */
  private spellings: string[]

  constructor(known: Secrets[]) {
    const values = new Set(known.flatMap(secrets => [...secrets.values]))
    this.spellings = [...new Set([...values].flatMap(spellingsOf))].sort((a, b) => b.length - a.length)
  }

  text(text: string): string {
    return this.spellings.reduce((result, spelling) => result.replaceAll(spelling, MASK), text)
  }

  url(url: string, secrets: Secrets): string {
    return this.text(url.replace(/(?<=\/\/)[^/?#]*@/, `${MASK}@`).replace(/(?<=\?)[^#]*/, search => visitQuery(search, byName(secrets))))
  }

  header([name, value]: Pair, secrets: Secrets): Pair {
    const scheme = SCHEME_RE.exec(value)?.[0]
    if (name === 'cookie') return [name, this.text(value.replace(/[^;]+/g, withoutValue))]
    if (name === 'set-cookie') return [name, this.text(value.replace(/^[^;]+/, withoutValue))]
    if (secrets.covers(name) || (scheme && name !== 'www-authenticate')) return [name, (scheme ?? '') + MASK]
    return [name, this.text(value)]
  }

  /** With `unfinished`, the text may end in the first half of a secret. */
  body(text: string, contentType: string, secrets: Secrets, unfinished: boolean): string {
    const masked = this.text(visitBody(text, contentType, byName(secrets)))
    return unfinished ? masked.slice(0, masked.length - Math.max(0, ...this.spellings.map(spelling => overlapOf(masked, spelling)))) : masked
  }
}

function withoutValue(cookie: string): string {
  return cookie.slice(0, cookie.indexOf('=') + 1) + MASK
}

function byName(secrets: Secrets): (name: string, value: string) => string | undefined {
  return (name, value) => value && secrets.covers(name) ? MASK : undefined
}

function spellingsOf(value: string): string[] {
  const inJson = JSON.stringify(value).slice(1, -1)
  const inForm = new URLSearchParams({ _: value }).toString().slice(2)
  return [value, inJson, inJson.replaceAll('/', '\\/'), inForm, encodeURIComponent(Buffer.from(value).toString())]
}

/** The length of the longest start of `secret` that `text` ends in. */
function overlapOf(text: string, secret: string): number {
  let length = Math.min(secret.length, text.length)
  while (length && !text.endsWith(secret.slice(0, length))) length--
  return length
}
