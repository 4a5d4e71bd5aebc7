import type { BodyWire, Kind, Wire, Writing, Writings } from '../runtime/openapi/description'
import { JSON_TYPE } from '../runtime/shared/body'
import { essenceOf, isFormType, isJsonType, isMultipart } from '../runtime/shared/media-type'
import { deref } from './document'
import { formFieldsOf, hasStyle, styleOf } from './fields'
import type { DescribedField, Fields } from './fields'
import type { Content, Document, MediaNode } from './nodes'
import type { Operation } from './operations'
import { hasFile, kindsOf } from './schemas'

/** What may stand in a header (RFC 9110, 8.3.1). */
const MEDIA_TYPE_RE = /^[\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+(?: ?;[\x20-\x7E]*)?$/

const SCALARS: Kind[] = ['string', 'number', 'boolean']

/** What a call needs to know of an operation, beyond what it would do anyway. For most that is nothing. */
export function wireOf(document: Document, operation: Operation, { path, query, hasQueryTemplate }: Fields): Wire | undefined {
  const wire: Wire = {
    path: writingsOf(path),
    query: writingsOf(query),
    hasQueryTemplate: hasQueryTemplate || undefined,
    body: bodyWireOf(document, operation.body?.content ?? {}),
  }
  return Object.values(wire).some(Boolean) ? wire : undefined
}

function writingsOf(fields: DescribedField[]): Writings | undefined {
  const unusual = fields.filter(field => !field.isUsual)
  const toWriting = ({ style, kinds }: Writing): Writing => style === 'json' ? { style, kinds } : { style }
  return unusual.length ? Object.fromEntries(unusual.map(field => [field.name, toWriting(field)])) : undefined
}

export function typesOf(content: Content): string[] {
  return Object.keys(content).filter(type => MEDIA_TYPE_RE.test(type))
}

function bodyWireOf(document: Document, content: Content): BodyWire | undefined {
  const types = typesOf(content)
  const mediaOf = (test: (type: string) => boolean): MediaNode | undefined => {
    const type = types.find(test)
    return type ? content[type] ?? {} : undefined
  }
  const json = mediaOf(isJsonType)
  const form = mediaOf(isFormType)
  const multipart = mediaOf(isMultipart)
  const kinds = kindsOf(document, json?.schema)

  const takesPlainJson = types.some(type => essenceOf(type) === JSON_TYPE)
  const takesScalar = json && (!kinds || kinds.some(kind => SCALARS.includes(kind)))
  const takesOthers = types.some(type => !isJsonType(type) && !isFormType(type) && !isMultipart(type))
  const takesFile = multipart && hasFile(document, multipart.schema)
  if (!types.length || (takesPlainJson && !takesScalar && !takesOthers && !takesFile)) return

  return {
    types,
    kinds: json && kinds,
    fields: form && (writingsOf(formFieldsOf(document, form)) ?? {}),
    parts: multipart && partsOf(multipart),
  }
}

function partsOf({ encoding = {} }: MediaNode): BodyWire['parts'] {
  return Object.fromEntries(Object.entries(encoding).flatMap(([name, node]): [string, Writing | string][] => {
    if (node && hasStyle(node)) return [[name, { style: styleOf(node, 'query') }]]
    const type = String(node?.contentType).trim()
    const isOneType = MEDIA_TYPE_RE.test(type) && !/[*,]/.test(type) && essenceOf(type) !== 'text/plain'
    return isOneType ? [[name, type]] : []
  }))
}

/** The type of an operation's body, if it takes nothing but JSON. */
export function jsonTypeOf({ body }: Operation): string | undefined {
  const types = typesOf(body?.content ?? {})
  if (types.every(isJsonType)) return types.find(type => essenceOf(type) === JSON_TYPE) ?? types.find(type => !type.includes('*'))
}

/** The types of an operation's successes, JSON first, and then those that only its failures have. */
export function acceptOf(document: Document, { node }: Operation): string | undefined {
  const replies = Object.entries(node.responses ?? {}).filter(([status]) => !status.startsWith('x-'))
  const hasSuccess = replies.some(([status]) => status[0] === '2')
  const isSuccess = (status: string): boolean => hasSuccess ? status[0] === '2' : status === 'default'

  function typesWhere(wanted: boolean): string[] {
    const types = replies.filter(([status]) => isSuccess(status) === wanted)
      .flatMap(([, reply]) => typesOf(deref(document, reply)?.content ?? {}))
    return [...types.filter(isJsonType), ...types.filter(type => !isJsonType(type))]
  }
  const successes = typesWhere(true)
  // A server that is asked only for the types of its errors may refuse to give anything else.
  return successes.length ? [...new Set([...successes, ...typesWhere(false)])].join(', ') : undefined
}
