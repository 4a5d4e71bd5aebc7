import { nameOf, toPairs, valueOf } from '../../server/policy/search'
import type { ReplyHeaders } from '../../server/types'
import { toArray } from '../../shared/values'
import type { Pair } from '../views'

/** Gets a field's decoded name and value, and may return text to put in the value's place. */
type Visit = (name: string, value: string) => string | undefined

// Patterns and not parsers, because a sample may end anywhere. Each JSON string is matched, so that no quote is misread.
const JSON_FIELD_RE = /"((?:[^"\\]|\\.)*)"(?:(\s*:\s*")((?:[^"\\]|\\.)*)("?))?/g
const PART_RE = /(; name="([^"]*)"\r\n(?:.+\r\n)*\r\n)([\s\S]*?)(?=\r\n--|$)/g

export function visitQuery(search: string, visit: Visit): string {
  return toPairs(search).map((pair) => {
    const replacement = visit(nameOf(pair), valueOf(pair))
    return replacement === undefined ? pair : `${pair.split('=', 1)[0]}=${replacement}`
  }).join('&')
}

/** Visits the text fields of a form, or of the JSON in any other body. */
export function visitBody(text: string, contentType: string, visit: Visit): string {
  if (/x-www-form-urlencoded/i.test(contentType)) return visitQuery(text, visit)
  if (/^multipart\//i.test(contentType)) return text.replace(PART_RE, (_, head, name, value) => head + (visit(name, value) ?? value))

  return text.replace(JSON_FIELD_RE, (whole, name, colon, value, quote) => colon ? `"${name}"${colon}${visit(unquote(name), unquote(value)) ?? value}${quote}` : whole)
}

export function headerFields(headers: ReplyHeaders): Pair[] {
  return Object.entries(headers).flatMap(([name, values]) => toArray(values).map((value): Pair => [name, value]))
}

export function queryFields(search: string): Pair[] {
  return toPairs(search).map(pair => [nameOf(pair), valueOf(pair)])
}

export function bodyFields(text: string, contentType: string): Pair[] {
  const fields: Pair[] = []
  visitBody(text, contentType, (name, value) => void fields.push([name, value]))
  return fields
}

function unquote(text: string): string {
  try {
    return JSON.parse(`"${text}"`)
  }
  catch {
    return text
  }
}
