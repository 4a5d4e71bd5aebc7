import { kindOf } from '../runtime/openapi/description'
import { isPlainObject } from '../runtime/shared/values'
import { escapePointer, isNode } from './document'
import type { Document, SchemaNode } from './nodes'
import { LISTS, MAPS, SINGLE } from './schemas'
import type { Warnings } from './warnings'

/** By schema, its place in the document. */
export type Places = Map<SchemaNode, string>

type Test = (value: unknown) => boolean

const TYPES = ['string', 'number', 'integer', 'boolean', 'null', 'array', 'object']
const NUMBERS = [
  'minimum', 'maximum', 'multipleOf',
  'minLength', 'maxLength', 'minItems', 'maxItems', 'minContains', 'maxContains', 'minProperties', 'maxProperties',
]

/** Samples and extensions, which hold no schema of ours. */
const DATA_RE = /^(?:examples?|x-.*)$/

const isSchema: Test = value => typeof value === 'boolean' || isPlainObject(value)
const isText: Test = value => typeof value === 'string'
const isListOf = (test: Test): Test => value => Array.isArray(value) && value.every(test)
const isMapOf = (test: Test): Test => value => isPlainObject(value) && Object.values(value).every(test)
const isBound: Test = value => typeof value === 'boolean' || Number.isFinite(value)
const each = (keywords: string[], test: Test): [string, Test][] => keywords.map(keyword => [keyword, test])

/** What each keyword must hold. */
const RULES = new Map<string, Test>([
  ...each(SINGLE, isSchema),
  ...each(LISTS, value => isListOf(isSchema)(value) && (value as unknown[]).length > 0),
  ...each(MAPS, isPlainObject),
  ...each(NUMBERS, Number.isFinite),
  ...each(['$ref', 'format', 'pattern'], isText),
  ...each(['exclusiveMinimum', 'exclusiveMaximum'], isBound),
  // The other parts still hold where one is no schema.
  ...each(['allOf', 'prefixItems'], value => Array.isArray(value) && value.length > 0),
  ['items', value => isSchema(value) || isListOf(isSchema)(value)],
  ['multipleOf', value => Number.isFinite(value) && (value as number) > 0],
  ['type', value => [value].flat().length > 0 && [value].flat().every(type => TYPES.includes(type as string))],
  ['enum', value => Array.isArray(value) && value.length > 0],
  ['required', isListOf(isText)],
  ['uniqueItems', value => typeof value === 'boolean'],
  ['dependentRequired', isMapOf(isListOf(isText))],
  ['discriminator', value => isPlainObject(value) && isText(value.propertyName) && isMapOf(isText)(value.mapping ?? {})],
])

/** Finds every schema, and makes each keyword one that the generators can read. What cannot be mended goes, with a warning. */
export function mendSchemas(document: Document, warnings: Warnings): Places {
  const places: Places = new Map()
  const seen = new Set<object>()

  function visitSchema(schema: unknown, place: string): void {
    if (!isPlainObject(schema) || places.has(schema)) return
    places.set(schema, place)
    mend(schema, keyword => warnings.add('badKeyword', `${place}/${keyword}`, schema[keyword]))

    for (const [keyword, value] of Object.entries(schema)) {
      const isMany = MAPS.includes(keyword) || keyword === '$defs' || Array.isArray(value)
      if (![...SINGLE, ...LISTS, ...MAPS, '$defs'].includes(keyword)) continue
      if (isMany) visitEach(value, `${place}/${keyword}`)
      else visitSchema(value, `${place}/${keyword}`)
    }
  }

  function visitEach(schemas: Record<string, unknown>, place: string): void {
    for (const name in schemas) {
      if (!isSchema(schemas[name])) schemas[name] = toAnything(schemas[name], `${place}/${escapePointer(name)}`)
      visitSchema(schemas[name], `${place}/${escapePointer(name)}`)
    }
  }

  function toAnything(value: unknown, place: string): SchemaNode {
    if (!isEmptyList(value)) warnings.add('noSchema', place, value ?? null)
    return {}
  }

  function visitOther(node: unknown, place: string): void {
    if (!isNode(node) || seen.has(node)) return
    seen.add(node)
    for (const name in node) {
      const below = `${place}/${escapePointer(name)}`
      const isAuthorsName = /\/(?:parameters|headers|responses|requestBodies)$/.test(place)
      const holdsSchema = (name === 'schema' || name === 'itemSchema') && !isAuthorsName
      if (holdsSchema && !isSchema(node[name])) node[name] = toAnything(node[name], below)
      if (holdsSchema) visitSchema(node[name], below)
      else if (below === '#/components/schemas') visitEach(node[name] as Record<string, unknown>, below)
      else if (!DATA_RE.test(name) || /\/(?:parameters|headers)$/.test(place)) visitOther(node[name], below)
    }
  }

  visitOther(document.components, '#/components')
  visitOther(document, '#')
  return places
}

/** PHP writes an empty object so. */
function isEmptyList(value: unknown): boolean {
  return Array.isArray(value) && !value.length
}

function mend(schema: SchemaNode, onDrop: (keyword: string) => void): void {
  for (const [keyword, holds] of RULES) {
    if (!(keyword in schema) || holds(schema[keyword])) continue
    const mended = guessMeaning(keyword, schema[keyword])
    if (holds(mended)) {
      schema[keyword] = mended
      continue
    }
    // These say nothing, so nothing is lost.
    const isBlank = schema[keyword] == null || schema[keyword] === false || isEmptyList(schema[keyword])
    if (!isBlank) onDrop(keyword)
    Reflect.deleteProperty(schema, keyword)
  }

  // The types go by the values, so the checks must too.
  const types = [schema.type ?? TYPES].flat().map(type => type === 'integer' ? 'number' : type)
  const values = (schema.enum ?? []) as unknown[]
  if (values.some(value => value !== null && !types.includes(kindOf(value)))) delete schema.type
}

function guessMeaning(keyword: string, value: unknown): unknown {
  if (keyword === 'type' && value !== null) return Array.isArray(value) ? value.map(toTypeName) : toTypeName(value)
  if (keyword === 'required' && Array.isArray(value)) return value.map(String)
  if (keyword === 'discriminator' && isText(value)) return { propertyName: value }
  if (keyword === 'discriminator' && isPlainObject(value) && isEmptyList(value.mapping)) {
    return { propertyName: value.propertyName }
  }
  if (isEmptyList(value) && keyword === 'additionalProperties') return true
  return typeof value === 'string' && value.trim() ? Number(value) : value
}

/** YAML reads an unquoted `null` as a value. */
function toTypeName(type: unknown): string {
  return String(type).toLowerCase()
}
