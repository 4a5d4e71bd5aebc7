import type { Field, Style } from '../runtime/openapi/description'
import { isFormType, isJsonType } from '../runtime/shared/media-type'
import type { QueryFormat } from '../runtime/shared/types'
import type { Document, MediaNode, ParameterNode, SchemaNode, StyledNode } from './nodes'
import type { Operation } from './operations'
import { kindsOf, propertiesOf, requiredOf, variantsOf } from './schemas'

// The one description of a parameter or a form's field, from which both its writing and its checks are made.

export interface DescribedField extends Field {
  schema?: SchemaNode
  /** A call without a schema would write it the same way. */
  isUsual: boolean
}

export interface Fields {
  path: DescribedField[]
  query: DescribedField[]
  hasQueryTemplate: boolean
}

const STYLES: Record<string, string[]> = {
  path: ['simple', 'label', 'matrix'],
  query: ['form', 'spaceDelimited', 'pipeDelimited', 'tabDelimited', 'deepObject'],
}

export function hasStyle({ style, explode }: StyledNode): boolean {
  return !!style || explode !== undefined
}

/** OpenAPI 3.1, 4.8.12.2. A style that cannot stand in that place counts as none. */
export function styleOf({ style, explode }: StyledNode, place: string): Style {
  const name = STYLES[place]!.includes(style!) ? style : STYLES[place]![0]
  const isExploded = name !== 'deepObject' && (explode ?? name === 'form')
  return `${name}${isExploded ? '*' : ''}` as Style
}

export function fieldsOf(document: Document, { path: template, parameters }: Operation, format: QueryFormat): Fields {
  const [path = '', search = ''] = template.split('?')
  const keyFor = (name: string): string | undefined =>
    search.split('&').find(pair => pair.endsWith(`={${name}}`))?.split('=')[0]

  const inPath = parameters.filter(node => node.in === 'path' && path.includes(`{${node.name}}`))
  const inQuery = parameters
    .filter(node => node.in === 'query' || (node.in === 'path' && keyFor(node.name)))
    .map(node => ({ ...node, name: keyFor(node.name) ?? node.name }))

  return {
    path: inPath.map(node => describeParameter(document, node, 'path', format)),
    query: inQuery.map(node => describeParameter(document, node, 'query', format)),
    hasQueryTemplate: /=\{[^{}]+\}/.test(search),
  }
}

function describeParameter(document: Document, node: ParameterNode, place: string, format: QueryFormat): DescribedField {
  const [type, media] = Object.entries(node.content ?? {})[0] ?? []
  const schema = node.schema ?? media?.schema
  const name = String(node.name)
  const required = place === 'path' || !!node.required
  const describe = (style: Style): DescribedField => describeField(document, { name, schema, style, required })

  if (isJsonType(type)) return describe('json')
  if (isFormType(type)) return describe('form*')

  // Where the schema is silent, the endpoint's `queryFormat` knows better. A name with brackets is no silence.
  const followsFormat = place === 'query' && format !== 'repeat' && !hasStyle(node) && !name.endsWith(']')
  if (followsFormat) return { ...describe(format === 'comma' ? 'form' : 'deepObject'), isUsual: true }

  const field = describe(styleOf(node, place))
  const isRepeated = field.style === 'form*' && format === 'repeat' && !field.keys && !hasListsAsItems(document, schema)
  const isScalar = !field.kinds?.some(kind => kind === 'array' || kind === 'object')
  const affectsScalars = /^(?:label|matrix|deepObject)/.test(field.style)
  return { ...field, isUsual: isRepeated || (isScalar && !affectsScalars) }
}

function hasListsAsItems(document: Document, schema?: SchemaNode): boolean {
  return variantsOf(document, schema).some(node => kindsOf(document, node.items)?.includes('array'))
}

function describeField(
  document: Document,
  given: Pick<DescribedField, 'name' | 'schema' | 'style' | 'required'>,
): DescribedField {
  const { schema, style } = given
  const kinds = kindsOf(document, schema)
  // `null` is written by leaving it out.
  const field = { ...given, kinds, required: given.required && !kinds?.includes('null'), isUsual: false }
  if (!kinds?.includes('object') || !/^(?:form|matrix|\w+Delimited)\*$/.test(style)) return field

  const keys = Object.keys(propertiesOf(document, schema))
  const takesOthers = variantsOf(document, schema).some(node => node.additionalProperties || node.patternProperties)
  return { ...field, keys, isOpen: takesOthers || !keys.length }
}

/** The fields of a URL-encoded body. An object with no style of its own goes as JSON (OpenAPI 3.1, 4.8.15.1). */
export function formFieldsOf(document: Document, { schema, encoding = {} }: MediaNode): DescribedField[] {
  const required = requiredOf(document, schema)
  const properties = { ...Object.fromEntries(Object.keys(encoding).map(name => [name, {}])), ...propertiesOf(document, schema) }

  return Object.entries(properties).map(([name, property]) => {
    const own = (Object.hasOwn(encoding, name) && encoding[name]) || {}
    const isJson = isJsonType(String(own.contentType)) || kindsOf(document, property)?.includes('object')
    const style = hasStyle(own) || !isJson ? styleOf(own, 'query') : 'json'
    const field = describeField(document, { name, schema: property, style, required: required.includes(name) })
    return { ...field, isUsual: style === 'form*' }
  })
}
