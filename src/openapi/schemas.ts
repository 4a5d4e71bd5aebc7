import { kindOf } from '../runtime/openapi/description'
import type { Kind } from '../runtime/openapi/description'
import { escapePointer, isNode, lookUp } from './document'
import type { Document, SchemaMap, SchemaNode } from './nodes'

// What can be said of a schema as a whole, through its references and its compositions.

// Keywords, by what they hold: one schema, a list or a map of schemas.
export const SINGLE = [
  'items', 'unevaluatedItems', 'contains',
  'additionalProperties', 'unevaluatedProperties', 'propertyNames',
  'not', 'if', 'then', 'else',
]
export const LISTS = ['allOf', 'anyOf', 'oneOf', 'prefixItems']
export const MAPS = ['properties', 'patternProperties', 'dependentSchemas']

/** Their schemas apply to the value itself, and not to a part of it. */
export const IN_PLACE = ['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'dependentSchemas']

/** For a schema without `type`: the keywords that give away what it is for. */
const TELLTALES: [Kind, string[]][] = [
  ['object', ['properties', 'additionalProperties', 'patternProperties', 'required']],
  ['array', ['items', 'prefixItems', 'minItems', 'maxItems']],
  ['number', ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']],
  ['string', ['pattern', 'minLength', 'maxLength']],
]

export function componentRef(name: string): string {
  return `#/components/schemas/${escapePointer(name)}`
}

/** A copy in which each schema directly below is replaced. */
export function mapChildren(schema: SchemaNode, replace: (child: SchemaNode, keyword: string) => unknown): SchemaNode {
  return Object.fromEntries(Object.entries(schema).map(([keyword, value]) => {
    const one = (child: unknown): unknown => isNode(child) ? replace(child, keyword) : child
    if (!isNode(value)) return [keyword, value]
    if (MAPS.includes(keyword)) {
      return [keyword, Object.fromEntries(Object.entries(value).map(([name, child]) => [name, one(child)]))]
    }
    if (!SINGLE.includes(keyword) && !LISTS.includes(keyword)) return [keyword, value]
    return [keyword, Array.isArray(value) ? value.map(one) : one(value)]
  }))
}

export function childrenOf(schema: SchemaNode, keywords?: string[]): SchemaNode[] {
  const children: SchemaNode[] = []
  mapChildren(schema, (child, keyword) => (!keywords || keywords.includes(keyword)) && children.push(child))
  return children
}

export function targetOf(document: Document, { $ref }: SchemaNode): SchemaNode | undefined {
  const target = $ref === undefined ? undefined : lookUp(document, $ref)
  return isNode(target) ? target : undefined
}

/** A schema, and all that it reaches by `$ref` and by those keywords. */
export function closureOf(document: Document, schema: SchemaNode | undefined, keywords = ['allOf']): SchemaNode[] {
  const found = new Set(isNode(schema) ? [schema] : [])
  for (const node of found) {
    for (const part of [targetOf(document, node) ?? [], childrenOf(node, keywords)].flat()) found.add(part)
  }
  return [...found]
}

/** With its alternatives. */
export function variantsOf(document: Document, schema: SchemaNode | undefined): SchemaNode[] {
  return closureOf(document, schema, ['allOf', 'anyOf', 'oneOf'])
}

/** Gives nothing if the value may be anything. */
export function kindsOf(document: Document, schema: SchemaNode | undefined): Kind[] | undefined {
  if (!isNode(schema)) return
  const of = (part: SchemaNode | undefined): Kind[] | undefined => kindsOf(document, part)
  const unionOf = (parts?: SchemaNode[]): Kind[] | undefined => {
    const all = parts?.map(of)
    return all?.every(Boolean) ? [...new Set(all.flat() as Kind[])] : undefined
  }

  const parts = [targetOf(document, schema), ...schema.allOf ?? []]
  const limits = [statedKinds(schema), ...parts.map(of), unionOf(schema.anyOf), unionOf(schema.oneOf)]
  const known = limits.filter(kinds => kinds !== undefined)
  const kinds = known.length ? known.reduce((a, b) => a.filter(kind => b.includes(kind))) : impliedKinds(schema)
  return kinds && schema.nullable ? [...new Set<Kind>([...kinds, 'null'])] : kinds
}

function statedKinds(schema: SchemaNode): Kind[] | undefined {
  const values = 'const' in schema ? [schema.const] : schema.enum as unknown[] | undefined
  const kinds = values?.map(kindOf) ?? (schema.type && [schema.type].flat().map(type => type === 'integer' ? 'number' : type))
  return kinds ? [...new Set(kinds as Kind[])] : undefined
}

function impliedKinds(schema: SchemaNode): Kind[] | undefined {
  const kinds = TELLTALES.filter(([, keywords]) => keywords.some(keyword => keyword in schema)).map(([kind]) => kind)
  return kinds.length ? kinds : undefined
}

/** For each property that any of the nodes has, a schema that says what they all say of it. */
function gather(nodes: SchemaNode[], keyword: 'allOf' | 'anyOf'): SchemaMap {
  const found = new Map<string, SchemaNode[]>()
  for (const [name, property] of nodes.flatMap(node => Object.entries(node.properties ?? {}))) {
    found.set(name, [...found.get(name) ?? [], property ?? {}])
  }
  return Object.fromEntries([...found].map(([name, all]) => [name, all.length === 1 ? all[0] : { [keyword]: all }]))
}

/** The properties that an object may have in any of its alternatives. */
export function propertiesOf(document: Document, schema: SchemaNode | undefined): SchemaMap {
  return { ...gather(variantsOf(document, schema), 'anyOf'), ...gather(closureOf(document, schema), 'allOf') }
}

/** The properties that it must have in each of them. */
export function requiredOf(document: Document, schema: SchemaNode | undefined): string[] {
  return closureOf(document, schema).flatMap(node => node.required ?? [])
}

export function isFile({ format, contentMediaType, contentEncoding }: SchemaNode): boolean {
  return format === 'binary' || (contentMediaType === 'application/octet-stream' && !contentEncoding)
}

/** Whether a property of the object, or an item of one, is a file. */
export function hasFile(document: Document, schema: SchemaNode | undefined): boolean {
  const keywords = ['allOf', 'anyOf', 'oneOf', 'properties', 'items', 'additionalProperties']
  return closureOf(document, schema, keywords).some(isFile)
}
