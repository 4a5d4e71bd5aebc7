import { destr } from 'destr'
import { essenceOf } from './media-type'
import { stringifyQuery, toFields, toText } from './query'
import type { Query, QueryFormat, ResolvedCallOptions } from './types'
import { isRead } from './protocol'
import { isStream, toArray } from './values'

export const JSON_TYPE = 'application/json'
export const FORM_TYPE = 'application/x-www-form-urlencoded'
const TEXT_TYPE = 'text/plain;charset=UTF-8'

export interface EncodedBody {
  body?: BodyInit
  /** The content type to send when the call has set none. */
  type?: string
  /** Set when `body` is the JSON text of a value, and so can be part of a larger JSON text. */
  json?: boolean
}

export function isBinary(value: unknown): value is ArrayBuffer | ArrayBufferView {
  return value instanceof ArrayBuffer || ArrayBuffer.isView(value)
}

/** The endpoint's content type takes the place of a guess, but not of the type that a form or a file really has. */
export function chooseType(implied: string | undefined, configured: string | undefined): string | undefined {
  const isGuess = !implied || implied === JSON_TYPE || implied === TEXT_TYPE
  return isGuess ? configured || implied : implied
}

export function encodeBody(
  { body, bodyFormat, method, headers }: Pick<ResolvedCallOptions, 'body' | 'bodyFormat' | 'method' | 'headers'>,
  queryFormat?: QueryFormat,
): EncodedBody {
  if (body === undefined || (body === null && isRead(method))) return {}
  if (body instanceof URLSearchParams) return { body: String(body), type: FORM_TYPE }
  if (body instanceof Blob) return { body, type: body.type }
  if (body instanceof FormData || isBinary(body) || isStream(body)) return { body }

  const format = bodyFormat ?? declaredFormat(headers)
  if (typeof body === 'string' && format !== 'json') {
    return { body, type: format === 'form' ? FORM_TYPE : guessType(body) }
  }
  if (format === 'form') return { body: stringifyQuery(body ?? {}, queryFormat), type: FORM_TYPE }
  if (format === 'multipart') return { body: toFormData(body ?? {}, queryFormat) }

  const text = JSON.stringify(body)
  return { body: text, type: JSON_TYPE, json: text[0] !== '"' }
}

function declaredFormat(headers: Headers): ResolvedCallOptions['bodyFormat'] {
  const type = essenceOf(headers.get('content-type'))
  if (type === FORM_TYPE) return 'form'
  if (type === 'multipart/form-data') return 'multipart'
}

/** People pass the result of JSON.stringify, and ofetch has taught them that it needs no header. */
function guessType(text: string): string {
  return typeof destr(text) === 'object' ? JSON_TYPE : TEXT_TYPE
}

function toFormData(values: Query, format?: QueryFormat): FormData {
  const form = new FormData()
  for (const [name, value] of toFields(values, format)) {
    for (const item of toArray(value)) form.append(name, item instanceof Blob ? item : toText(item))
  }
  return form
}
