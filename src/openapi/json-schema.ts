import { fullFormats } from 'ajv-formats/dist/formats.js'
import type { Kind } from '../runtime/openapi/description'
import { toRegExp } from '../runtime/openapi/patterns'
import type { Reading } from '../runtime/openapi/readings'
import { toChoiceSchema } from './choice-schema'
import { isNode } from './document'
import { choiceOf } from './inheritance'
import type { Document, SchemaNode } from './nodes'
import { IN_PLACE, kindsOf, LISTS, mapChildren, MAPS, SINGLE, targetOf } from './schemas'
import type { Problem } from './warnings'

type Keywords = Record<string, unknown>

export type JsonSchema = Keywords | boolean

export interface Converting {
  document: Document
  /** The values come from a URL or a form, so their leaves are text. */
  isText: boolean
  checksFormats: boolean
  /** Makes a function of a schema, once for each `key`, and gives a reference to that. */
  share: (key: string, make: () => JsonSchema) => Keywords
  warn: (problem: Problem, what: string) => void
}

const RULES = [
  'type', 'enum', 'const', 'required', 'multipleOf', 'minLength', 'maxLength',
  'minItems', 'maxItems', 'uniqueItems', 'minContains', 'maxContains',
  'minProperties', 'maxProperties', 'dependentRequired',
]
const UNCHECKED = ['dependencies', 'additionalItems', '$dynamicRef', '$recursiveRef', 'contentSchema']

const BOUNDS = [['minimum', 'exclusiveMinimum'], ['maximum', 'exclusiveMaximum']] as const

/** These only name a type of the server's language, and set no rule beyond `type`. */
const DESCRIPTIVE_FORMAT_RE = /^(?:u?int\d*|integer|long|number|decimal|string|text|boolean|enum)$/

/** A longer schema becomes a function, which all that are equal to it share. */
const MAX_INLINE_LENGTH = 60

/** Turns OpenAPI's schemas into JSON Schema 2020-12, with the keywords that `compiler.ts` adds. */
export class Converter {
  private components: Set<SchemaNode | undefined>

  constructor(private context: Converting) {
    const { components, $defs } = context.document
    this.components = new Set([components?.schemas, $defs].flatMap(schemas => Object.values(schemas ?? {})))
  }

  /** For a whole value, or for a part of one that stands under `keyword`. */
  value(schema: SchemaNode | undefined, keyword?: string): JsonSchema {
    const converted = this.convert(schema)
    if (!this.context.isText) return this.shared(converted, MAX_INLINE_LENGTH)

    // The faults are those of the last reading.
    const readings = readingsOf(kindsOf(this.context.document, schema), keyword)
    let result = this.read(readings.pop(), converted)
    for (const reading of readings) result = { if: this.read(reading, this.withImpliedType(schema, converted)), else: result }
    return this.shared(result, MAX_INLINE_LENGTH)
  }

  /** A schema without `type` would admit whatever its rules do not apply to, such as a list that was read as one text. */
  private withImpliedType(schema: SchemaNode | undefined, converted: JsonSchema): JsonSchema {
    const kinds = this.context.isText && !schema?.type && kindsOf(this.context.document, schema)
    return kinds && kinds.length ? { type: kinds, allOf: [converted] } : converted
  }

  /** `isBase` is for a parent that a child inherits from, which must not choose among its children again. */
  private convert(schema: SchemaNode | undefined, isBase = false): JsonSchema {
    if (!isNode(schema)) return schema ?? true

    const choice = choiceOf(this.context.document, schema)
    const isUnion = !!(schema.oneOf ?? schema.anyOf)
    const result = { ...this.rulesOf(schema), ...this.partsOf(schema, choice && isUnion) }
    const extra = [
      schema.$ref && this.follow(schema, isBase),
      choice && (isUnion || !isBase) && toChoiceSchema(choice, isUnion, branch => this.shared(this.convert(branch), 0)),
      // Text that is a number is also a string, so it may fit more than one.
      this.context.isText && result.oneOf && { anyOf: result.oneOf },
    ].filter(Boolean) as JsonSchema[]
    if (this.context.isText) delete result.oneOf

    const whole = Object.keys(result).length || extra.length !== 1 ? withAllOf(result, extra) : extra[0]!
    return schema.nullable ? { if: { type: 'null' }, else: whole } : whole
  }

  private follow(schema: SchemaNode, isBase: boolean): JsonSchema {
    const { document, share } = this.context
    return share(`${schema.$ref} ${isBase}`, () => this.convert(targetOf(document, schema), isBase))
  }

  private partsOf(schema: SchemaNode, isChosen?: boolean): Keywords {
    const keywords = [...SINGLE, ...LISTS, ...MAPS].filter(name => name in schema && !(isChosen && isAlternatives(name)))
    const parts = Object.fromEntries(keywords.map(name => [name, schema[name]]))
    const result = mapChildren(parts, (child, keyword) => {
      if (!IN_PLACE.includes(keyword)) return this.value(child, keyword)
      const converted = this.convert(child, keyword === 'allOf' && this.components.has(schema))
      return isAlternatives(keyword) ? this.withImpliedType(child, converted) : converted
    })

    if (Array.isArray(result.items)) {
      result.prefixItems = result.items
      delete result.items
    }
    if (Object.keys(result.patternProperties ?? {}).some(pattern => !this.isReadable(pattern))) {
      // Without those patterns, nobody can tell which properties are additional.
      const dependent = ['patternProperties', 'additionalProperties', 'unevaluatedProperties']
      for (const keyword of dependent) Reflect.deleteProperty(result, keyword)
    }
    return result
  }

  private rulesOf(schema: SchemaNode): Keywords {
    const { document, isText, warn } = this.context
    const stated = RULES.filter(name => name in schema).map(name => [name, schema[name]])
    const rules = { ...Object.fromEntries(stated), ...boundsOf(schema) }
    const { pattern, format } = schema as { pattern?: string, format?: string }

    if (pattern !== undefined && this.isReadable(pattern)) rules.pattern = pattern
    if (format && this.isKnownFormat(format)) rules.format = format
    for (const keyword of UNCHECKED.filter(name => schema[name] !== undefined)) warn('uncheckedKeyword', keyword)
    // `null` is written by leaving it out.
    const mayBeNull = (name: string): boolean => !!kindsOf(document, schema.properties?.[name])?.includes('null')
    if (isText && schema.required) rules.required = schema.required.filter(name => !mayBeNull(name))
    return rules
  }

  private isReadable(pattern: string): boolean {
    if (toRegExp(pattern)) return true
    this.context.warn('unreadablePattern', pattern)
    return false
  }

  private isKnownFormat(format: string): boolean {
    if (!this.context.checksFormats) return false
    if (Object.hasOwn(fullFormats, format)) return true
    if (!DESCRIPTIVE_FORMAT_RE.test(format)) this.context.warn('unknownFormat', format)
    return false
  }

  /** A function of its own, since `read` replaces the value for all that follows it there. */
  private read(reading: Reading | undefined, schema: JsonSchema): JsonSchema {
    if (!reading) return schema
    return this.shared({ read: reading, ...this.shared(schema, 0) as Keywords }, 0)
  }

  private shared(schema: JsonSchema, maxLength: number): JsonSchema {
    const text = JSON.stringify(schema)
    const isReference = isNode(schema) && '$ref' in schema && !('read' in schema)
    return isReference || text.length <= maxLength ? schema : this.context.share(text, () => schema)
  }
}

function isAlternatives(keyword: string): boolean {
  return keyword === 'oneOf' || keyword === 'anyOf'
}

/** What text may stand for, as a whole value or under a keyword. `undefined` is the value as it is. */
function readingsOf(kinds: Kind[] | undefined, keyword?: string): (Reading | undefined)[] {
  const has = (...wanted: Kind[]): boolean => wanted.some(kind => kinds?.includes(kind))
  const isItem = keyword !== undefined && !/properties$/i.test(keyword)
  const readings: [boolean, Reading | undefined][] = [
    [!!keyword && has('array', 'object'), 'json'],
    [has('string') || (has('object') && !keyword), undefined],
    [has('number', 'boolean') || (has('null') && !has('string')), 'scalar'],
    [has('array'), isItem ? 'indexed' : 'list'],
  ]
  const possible = readings.filter(([applies]) => applies).map(([, reading]) => reading)
  return possible.length ? possible : [undefined]
}

function withAllOf(keywords: Keywords, more: JsonSchema[]): Keywords {
  return more.length ? { ...keywords, allOf: [...keywords.allOf as JsonSchema[] ?? [], ...more] } : keywords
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
