import { isNode, requiredOfRequests } from './document'
import type { Document, SchemaNode } from './nodes'

type Keywords = Record<string, unknown>

export type JsonSchema = Keywords | boolean

// Keywords, by what they hold: one schema, a list or a map of schemas, or a plain value.
const SINGLE = [
  'items', 'unevaluatedItems', 'contains',
  'additionalProperties', 'unevaluatedProperties', 'propertyNames',
  'not', 'if', 'then', 'else',
]
const LISTS = ['allOf', 'anyOf', 'oneOf', 'prefixItems']
const MAPS = ['properties', 'patternProperties', 'dependentSchemas']
const RULES = [
  'type', 'enum', 'const', 'format', 'multipleOf', 'minLength', 'maxLength',
  'minItems', 'maxItems', 'uniqueItems', 'minContains', 'maxContains',
  'minProperties', 'maxProperties', 'dependentRequired',
]

const BOUNDS = [['minimum', 'exclusiveMinimum'], ['maximum', 'exclusiveMaximum']] as const

/** The characters that a Unicode pattern allows after a backslash. */
const ESCAPABLE_RE = /[a-z\d^$\\.*+?()[\]{}|/]/i

/** An OpenAPI schema as JSON Schema 2020-12, for a request. `toId` names what a `$ref` points to. */
export function toJsonSchema(document: Document, node: unknown, toId: (ref: string) => string): JsonSchema {
  if (!isNode(node)) return (node ?? true) as boolean
  const schema: SchemaNode = node
  const convert = (child: unknown): JsonSchema => toJsonSchema(document, child, toId)
  const result: Keywords = {}

  for (const [name, value] of Object.entries(schema)) {
    if (name === '$ref') Object.assign(result, { $ref: toId(value as string), budgeted: true })
    else if (name === 'pattern') result.pattern = toUnicodePattern(String(value))
    else if (name === 'items' && Array.isArray(value)) result.prefixItems = value.map(convert)
    else if (LISTS.includes(name)) result[name] = (value as unknown[]).map(convert)
    else if (SINGLE.includes(name)) result[name] = convert(value)
    else if (MAPS.includes(name)) result[name] = mapValues(value as Keywords, convert)
    else if (RULES.includes(name)) result[name] = value
  }
  Object.assign(result, boundsOf(schema))

  const required = requiredOfRequests(document, schema)
  if (required) result.required = required
  // The discriminator picks the branch, so it is no fault that others would fit too.
  if (schema.discriminator && result.oneOf && !result.anyOf) {
    result.anyOf = result.oneOf
    result.oneOf = undefined
  }
  return schema.nullable ? { if: { type: 'null' }, else: result } : result
}

function mapValues(map: Keywords, convert: (child: unknown) => JsonSchema): Keywords {
  return Object.fromEntries(Object.entries(map).map(([key, child]) => [key, convert(child)]))
}

/** OpenAPI 3.0 marks a bound as exclusive with a flag. */
function boundsOf(schema: SchemaNode): Keywords {
  const bounds: Keywords = {}
  for (const [bound, exclusive] of BOUNDS) {
    if (schema[bound] !== undefined) bounds[schema[exclusive] === true ? exclusive : bound] = schema[bound]
    if (typeof schema[exclusive] === 'number') bounds[exclusive] = schema[exclusive]
  }
  return bounds
}

/** Authors escape characters that need none, such as `\_`, which a Unicode pattern refuses. */
function toUnicodePattern(pattern: string): string {
  return pattern.replace(/\\(.)/gs, (escape, character: string) =>
    ESCAPABLE_RE.test(character) ? escape : `\\u{${character.codePointAt(0)!.toString(16)}}`)
}
