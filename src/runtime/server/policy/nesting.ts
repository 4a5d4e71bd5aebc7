import { stringifyQuery } from '../../shared/query'
import type { Query, QueryFormat } from '../../shared/types'
import { malformed } from './headers'

const MAX_DEPTH = 256
const MAX_FIELDS_LENGTH = 8 * 1024

/** Parses JSON from a visitor. Its depth is measured first, because megabytes of `[` cost the parser gigabytes. */
export function parseVisitorJson(text: string): unknown {
  assertShallow(text)
  try {
    return JSON.parse(text)
  }
  catch {
    throw malformed('It is not valid JSON.')
  }
}

export function assertShallow(json: string): void {
  if (json.length <= MAX_DEPTH) return

  for (let index = 0, depth = 0, quoted = false; index < json.length; index++) {
    const character = json[index]
    if (quoted) {
      if (character === '\\') index++
      else if (character === '"') quoted = false
    }
    else if (character === '"') {
      quoted = true
    }
    else if (character === '[' || character === '{') {
      if (++depth > MAX_DEPTH) throw malformed(`Its JSON is nested more than ${MAX_DEPTH} levels deep.`)
    }
    else if (character === ']' || character === '}') {
      depth--
    }
  }
}

/** Writes a visitor's object as a query or a form. Nested names repeat their parents, so a long one is refused first. */
export function toSearch(values: Query, format: QueryFormat): string {
  if (JSON.stringify(values).length > MAX_FIELDS_LENGTH) throw malformed('A query or a form that is given as an object is limited to 8 kB of JSON. Send it as a string.')
  try {
    return stringifyQuery(values, format)
  }
  catch {
    throw malformed('A query or a form has a value that cannot be written in a URL.')
  }
}
