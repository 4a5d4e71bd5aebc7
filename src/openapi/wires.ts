import type { Style, Wire } from '../runtime/openapi/styles'
import { JSON_TYPE } from '../runtime/shared/body'
import type { QueryFormat } from '../runtime/shared/types'
import { essenceOf, isFormType, isJsonType } from '../runtime/shared/media-type'
import { deref } from './document'
import type { Content, Document, MediaNode, ParameterNode, StyledNode } from './nodes'
import { shapesOf } from './operations'
import type { Operation } from './operations'

/** OpenAPI 3.1, 4.8.12.2. A `*` means `explode`, as in RFC 6570. */
export function styleOf({ style, explode, content, in: place }: StyledNode): Style {
  if (content) return 'json'
  const name = style ?? (place === 'path' ? 'simple' : 'form')
  const isExploded = name !== 'deepObject' && (explode ?? name === 'form')
  return `${name}${isExploded ? '*' : ''}` as Style
}

/** What a call needs to know of an operation, beyond what it would do anyway. For most that is nothing. */
export function wireOf(document: Document, operation: Operation, queryFormat: QueryFormat): Wire | undefined {
  const wire: Wire = {}

  for (const parameter of operation.parameters) {
    const place = parameter.in
    if (!needsStyle(document, parameter, queryFormat) || (place !== 'path' && place !== 'query')) continue
    wire[place] ??= {}
    wire[place][parameter.name] = styleOf(parameter)
  }

  const content = operation.body?.content ?? {}
  const type = unusualTypeOf(content)
  if (type) wire.type = type
  if (type && isFormType(type)) wire.fields = fieldStylesOf(document, content[type] ?? {})
  return Object.keys(wire).length ? wire : undefined
}

function needsStyle(document: Document, parameter: ParameterNode, queryFormat: QueryFormat): boolean {
  const style = styleOf(parameter)
  const shapes = shapesOf(document, parameter.schema)
  const affectsAnyValue = /^(?:json|label|matrix|deepObject)/.test(style)
  // Where the schema is silent, the endpoint's `queryFormat` knows better.
  const fitsFormat = queryFormat === 'repeat' ? style === 'form*' && !shapes.includes('object') : !hasStyle(parameter)
  const isPlain = parameter.in === 'query' && fitsFormat
  return affectsAnyValue || (shapes.length > 0 && !isPlain)
}

function hasStyle({ style, explode }: StyledNode): boolean {
  return !!style || explode !== undefined
}

/** The type to send a body as, unless plain JSON will do or the schema gives only a range. */
function unusualTypeOf(content: Content): string | undefined {
  const types = Object.keys(content)
  const type = types.find(isJsonType) ?? types.find(name => name.startsWith('multipart/')) ?? types[0]
  const takesPlainJson = types.some(name => essenceOf(name) === JSON_TYPE)
  return takesPlainJson || type?.includes('*') ? undefined : type
}

/** An object with no style of its own goes as JSON (OpenAPI 3.1, 4.8.15.1). */
function fieldStylesOf(document: Document, { encoding = {}, schema }: MediaNode): Wire['fields'] {
  const properties = Object.entries(deref(document, schema)?.properties ?? {})
  const objects = properties.filter(([, property]) => shapesOf(document, property).includes('object'))
  const styled = Object.entries(encoding).filter(([, field]) => hasStyle(field))
  return Object.fromEntries([
    ...objects.map(([name]) => [name, 'json']),
    ...styled.map(([name, field]) => [name, styleOf(field)]),
  ])
}
