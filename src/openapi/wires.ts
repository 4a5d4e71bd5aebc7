import type { Style, Wire } from '../runtime/openapi/styles'
import { FORM_TYPE, JSON_TYPE } from '../runtime/shared/body'
import type { QueryFormat } from '../runtime/shared/types'
import { isJsonType } from '../runtime/shared/media-type'
import { deref } from './document'
import type { Document } from './document'
import { shapesOf } from './operations'
import type { Operation } from './operations'

/** OpenAPI 3.1, 4.8.12.2. A `*` means `explode`, as in RFC 6570. */
export function styleOf({ style, explode, content, in: place }: Document): Style {
  if (content) return 'json'
  const name = style ?? (place === 'path' ? 'simple' : 'form')
  return `${name}${name !== 'deepObject' && (explode ?? name === 'form') ? '*' : ''}` as Style
}

/** What a call needs to know of an operation, beyond what it would do anyway. For most that is nothing. */
export function wireOf(document: Document, { parameters, body }: Operation, queryFormat: QueryFormat): Wire | undefined {
  const wire: Wire = {}

  for (const parameter of parameters) {
    const style = styleOf(parameter)
    const shapes = shapesOf(document, parameter.schema)
    // Where the schema is silent, the endpoint's `queryFormat` knows better.
    const isPlain = parameter.in === 'query' && (queryFormat === 'repeat' ? style === 'form*' && !shapes.includes('object') : !parameter.style && parameter.explode === undefined)
    const differs = /^(?:json|label|matrix|deepObject)/.test(style) || (shapes.length && !isPlain)
    if (differs && ['path', 'query'].includes(parameter.in)) (wire[parameter.in as 'path'] ??= {})[parameter.name] = style
  }

  const types = Object.keys(body?.content ?? {})
  const type = types.find(isJsonType) ?? types.find(name => name.startsWith('multipart/')) ?? types[0]
  if (type && !types.some(name => name.startsWith(JSON_TYPE + ';') || name === JSON_TYPE) && !type.includes('*')) wire.type = type
  if (wire.type?.startsWith(FORM_TYPE)) {
    const { encoding = {}, schema } = body!.content[wire.type]
    const objects = Object.entries(deref(document, schema)?.properties ?? {}).filter(([, property]) => shapesOf(document, property).includes('object'))
    // An object with no style of its own goes as JSON (OpenAPI 3.1, 4.8.15.1).
    wire.fields = Object.fromEntries([
      ...objects.map(([name]) => [name, 'json']),
      ...Object.entries<Document>(encoding).filter(([, field]) => field.style || field.explode !== undefined).map(([name, field]) => [name, styleOf(field)]),
    ])
  }
  return Object.keys(wire).length ? wire : undefined
}
