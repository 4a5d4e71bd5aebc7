import { ProxyError } from '../../shared/errors'
import { stringifyQuery } from '../../shared/query-formats'
import type { Query, QueryFormat } from '../../shared/types'
import type { EndpointConfig } from '../endpoint/config'
import type { Call } from '../types'
import { malformed } from './headers'
import { outlineJson } from './json-outline'

// Parsing costs by the number of parts, and millions of empty ones fit in a body.
// These bounds keep it near a tenth of a second.
const MAX_VALUES = 500_000
const MAX_NAMES = 50_000
const MAX_FIELDS = 50_000

/** The bounds are those for a body of this size. They grow with a larger `maxJsonSize`. */
const USUAL_SIZE = 10 * 1024 ** 2

const MAX_OBJECT_LENGTH = 8 * 1024

/** The `maxJsonSize` that a call's bounds go by. What the server's own code sends is its own affair. */
export function sizeBasisOf({ input }: Call, { maxJsonSize }: EndpointConfig): number {
  return input.from === 'nitro' ? Infinity : maxJsonSize
}

function boundFor(usual: number, maxJsonSize: number): number {
  return Math.floor(usual * Math.max(1, maxJsonSize / USUAL_SIZE))
}

function tooMany(bound: number, parts: string): ProxyError {
  return new ProxyError('BODY_TOO_LARGE', `It has more than ${bound} ${parts}. A larger \`maxJsonSize\` raises that limit.`)
}

/** Refuses JSON that would hold the process up while it is parsed. */
export function assertAffordable(json: string, maxJsonSize: number): void {
  const maxValues = boundFor(MAX_VALUES, maxJsonSize)
  const maxNames = boundFor(MAX_NAMES, maxJsonSize)
  const names = new Set<string>()
  let members = 0

  function countName(name: string): void {
    members++
    if (members > maxValues) throw tooMany(maxValues, 'JSON values')
    if (names.add(name).size > maxNames) throw tooMany(maxNames, 'different names in its JSON')
  }
  const { values } = outlineJson(json, { onName: json.length > maxNames ? countName : undefined })
  if (values > maxValues) throw tooMany(maxValues, 'JSON values')
}

export function parseJsonOrRefuse(json: string): unknown {
  try {
    return JSON.parse(json)
  }
  catch {
    throw malformed('It is not valid JSON.')
  }
}

/** The fields of a form, still encoded. */
export function splitForm(form: string, separator: string | RegExp, maxJsonSize: number): string[] {
  const maxFields = boundFor(MAX_FIELDS, maxJsonSize)
  const fields = form.split(separator, Math.min(maxFields, form.length + 1) + 1)
  if (fields.length > maxFields) throw tooMany(maxFields, 'fields')
  return fields
}

export function isJsonObject(json: string): boolean {
  return /^\s*\{/.test(json)
}

/** Writes the JSON of a visitor's object as a form. */
export function jsonToForm(json: string, format: QueryFormat): string {
  if (outlineJson(json).values > MAX_OBJECT_LENGTH) throw objectTooLong()
  return toSearch(parseJsonOrRefuse(json) as Query, format)
}

/**
 * Writes a visitor's object as a query or a form. Nested names repeat their parents, so a long one is refused first.
 */
export function toSearch(values: Query, format: QueryFormat): string {
  if (JSON.stringify(values).length > MAX_OBJECT_LENGTH) throw objectTooLong()
  try {
    return stringifyQuery(values, format)
  }
  catch {
    throw malformed('A query or a form has a value that cannot be written in a URL.')
  }
}

function objectTooLong(): ProxyError {
  return malformed('A query or a form that is given as an object is limited to 8 kB of JSON. Send it as a string.')
}
