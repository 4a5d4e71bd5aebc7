import type { Untyped } from '../runtime/shared/types'
import { deref } from './document'
import type { Document } from './document'

const SINGLE = ['items', 'additionalProperties', 'unevaluatedProperties', 'unevaluatedItems', 'propertyNames', 'contains', 'not', 'if', 'then', 'else']
const LISTS = ['allOf', 'anyOf', 'oneOf', 'prefixItems']
const MAPS = ['properties', 'patternProperties', 'dependentSchemas']
const RULES = ['type', 'enum', 'const', 'format', 'multipleOf', 'minLength', 'maxLength', 'minItems', 'maxItems', 'uniqueItems', 'minContains', 'maxContains', 'minProperties', 'maxProperties', 'dependentRequired']

/** An OpenAPI schema as JSON Schema 2020-12, for a request. `toId` names what a `$ref` points to. */
export function toJsonSchema(document: Document, schema: Untyped, toId: (ref: string) => string): Untyped {
  if (!schema || typeof schema !== 'object') return schema ?? true
  const convert = (child: Untyped): Untyped => toJsonSchema(document, child, toId)
  const result: Document = {}

  for (const [name, value] of Object.entries<Untyped>(schema)) {
    if (name === '$ref') Object.assign(result, { $ref: toId(value), budgeted: true })
    else if (name === 'pattern') result.pattern = toUnicodePattern(value)
    else if (LISTS.includes(name) || (name === 'items' && Array.isArray(value))) result[name === 'items' ? 'prefixItems' : name] = value.map(convert)
    else if (SINGLE.includes(name)) result[name] = convert(value)
    else if (MAPS.includes(name)) result[name] = Object.fromEntries(Object.entries(value).map(([key, child]) => [key, convert(child)]))
    else if (RULES.includes(name)) result[name] = value
  }
  // OpenAPI 3.0 marks a bound as exclusive with a flag.
  for (const [bound, exclusive] of [['minimum', 'exclusiveMinimum'], ['maximum', 'exclusiveMaximum']] as const) {
    if (schema[bound] !== undefined) result[schema[exclusive] === true ? exclusive : bound] = schema[bound]
    if (typeof schema[exclusive] === 'number') result[exclusive] = schema[exclusive]
  }
  if (Array.isArray(schema.required)) result.required = schema.required.filter((name: string) => !deref(document, schema.properties?.[name])?.readOnly)
  // The discriminator picks the branch, so it is no fault that others would fit too.
  if (schema.discriminator && result.oneOf && !result.anyOf) Object.assign(result, { anyOf: result.oneOf, oneOf: undefined })
  return schema.nullable ? { if: { type: 'null' }, else: result } : result
}

/** Authors escape characters that need none, such as `\_`, which a Unicode pattern refuses. */
function toUnicodePattern(pattern: string): string {
  return String(pattern).replace(/\\(.)/gs, (escape, character: string) => /[a-z\d^$\\.*+?()[\]{}|/]/i.test(character) ? escape : `\\u{${character.codePointAt(0)!.toString(16)}}`)
}
