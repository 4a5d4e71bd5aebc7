import { nameOf, toPairs, valueOf } from '../policy/search'
import type { ReplyHeaders } from '../types'
import { essenceOf, isFormType } from '../../shared/media-type'
import { toArray } from '../../shared/values'

/** One value of a header, a query or a body, decoded. */
export interface Field {
  /** The names that lead to it, such as `filter` and `tag` for `filter[tag]`. */
  path: string[]
  value: string
  isNumber?: boolean
}

/** May return text to put in the value's place. */
type Visit = (field: Field) => string | undefined

// Patterns and not parsers, because a sample may end anywhere, also inside a string.
const JSON_TOKEN_RE = /"([^"\\]*(?:\\.[^"\\]*)*)(?:"(\s*:)?|\\?$)|-?\d[\d.e+-]*|[{}]/gis
const PART_RE = /(; name="([^"]*)"\r\n(?:.+\r\n)*\r\n)([\s\S]*?)(?=\r\n--|$)/g

export function toField(name: string, value: string): Field {
  return { path: name.split(/[[\]]/).filter(Boolean), value }
}

/** Visits the fields of a form, of JSON, or of the JSON objects in any other text. */
export function visitBody(text: string, contentType: string, visit: Visit): string {
  if (isFormType(contentType)) return visitQuery(text, visit)
  if (essenceOf(contentType).startsWith('multipart/')) return visitParts(text, visit)
  return visitJson(text, visit)
}

export function visitQuery(search: string, visit: Visit): string {
  return toPairs(search).map((pair) => {
    const replacement = visit(toField(nameOf(pair), valueOf(pair)))
    return replacement === undefined ? pair : `${pair.split('=', 1)[0]}=${replacement}`
  }).join('&')
}

function visitParts(text: string, visit: Visit): string {
  return text.replace(PART_RE, (_, head, name, value) => head + (visit(toField(name, value)) ?? value))
}

function visitJson(text: string, visit: Visit): string {
  /** The current key of each object that is open. */
  const keys: string[] = []

  return text.replace(JSON_TOKEN_RE, (token, quoted?: string, colon?: string) => {
    if (token === '{') keys.push('')
    else if (token === '}') keys.pop()
    else if (colon) keys.splice(-1, 1, unquote(quoted!))
    else if (keys[0]) {
      const path = keys.length > 3 ? [keys[0], ...keys.slice(-2)] : [...keys]
      const isNumber = quoted === undefined
      const replacement = visit({ path, value: isNumber ? token : unquote(quoted), isNumber })
      if (replacement !== undefined) return `"${replacement}"`
    }
    return token
  })
}

export function headerFields(headers: ReplyHeaders): Field[] {
  return Object.entries(headers).flatMap(([name, values]) => toArray(values).map(value => ({ path: [name], value })))
}

export function queryFields(search: string): Field[] {
  return toPairs(search).map(pair => toField(nameOf(pair), valueOf(pair)))
}

export function bodyFields(text: string, contentType: string): Field[] {
  const fields: Field[] = []
  visitBody(text, contentType, field => void fields.push(field))
  return fields
}

function unquote(text: string): string {
  try {
    return text.includes('\\') ? JSON.parse(`"${text}"`) : text
  }
  catch {
    return text
  }
}
