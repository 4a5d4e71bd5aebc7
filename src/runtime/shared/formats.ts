import { encodeJson, encodePlainBody, FORM_TYPE, isBinary } from './body'
import type { BodyOptions, EncodedBody } from './body'
import { essenceOf } from './media-type'
import { isGetOrHead } from './protocol'
import { toText } from './query'
import { stringifyQuery, toFields } from './query-formats'
import type { Query, QueryFormat } from './types'
import { isStream, toArray } from './values'

/** It follows `bodyFormat`, and a content type that names a form. */
export function encodeBody(options: BodyOptions, queryFormat?: QueryFormat): EncodedBody {
  const { body } = options
  const format = options.bodyFormat ?? declaredFormat(options.headers)
  if (!format || !isValue(options)) return encodePlainBody(options)

  if (format === 'json') return encodeJson(body)
  if (typeof body === 'string') return format === 'form' ? { body, type: FORM_TYPE } : encodePlainBody(options)
  if (format === 'form') return { body: stringifyQuery(body ?? {}, queryFormat), type: FORM_TYPE }
  return encodePlainBody({ ...options, body: (options._multipart ?? toFormData)(body ?? {}, queryFormat) })
}

/** There is a body, and it has no encoding of its own. */
function isValue({ body, method }: BodyOptions): boolean {
  if (body === undefined || (body === null && isGetOrHead(method))) return false
  return ![URLSearchParams, Blob, FormData].some(type => body instanceof type) && !isBinary(body) && !isStream(body)
}

function declaredFormat(headers: Headers): BodyOptions['bodyFormat'] {
  const type = essenceOf(headers.get('content-type'))
  if (type === FORM_TYPE) return 'form'
  if (type === 'multipart/form-data') return 'multipart'
}

function toFormData(values: Query, format?: QueryFormat): FormData {
  const form = new FormData()
  for (const [name, value] of toFields(values, format)) {
    for (const item of toArray(value)) form.append(name, item instanceof Blob ? item : toText(item))
  }
  return form
}
