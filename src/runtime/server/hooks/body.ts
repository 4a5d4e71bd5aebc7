import { isBinary } from '../../shared/body'
import { isFormType } from '../../shared/media-type'
import { decodeText, detectType } from '../../shared/response'
import { isByteStream, toWebStream } from '../http/bytes'
import { nameOf, valueOf } from '../policy/search'
import { assertAffordable, splitForm } from '../policy/visitor-data'
import type { Call } from '../types'

/** A call's body as a request hook sees it. */
export function parseBody({ body, headers }: Call, maxJsonSize: number): unknown {
  if (body === undefined) return
  if (isByteStream(body)) return toWebStream(body)

  const contentType = headers['content-type']
  const type = contentType ? detectType(contentType) : 'blob'
  const isForm = isFormType(contentType)
  if (type === 'blob' && !isForm) return body

  const text = typeof body === 'string' ? body : decodeText(body, contentType)
  if (isForm) return parseForm(text, maxJsonSize)
  if (type !== 'json') return text

  assertAffordable(text, maxJsonSize)
  try {
    return JSON.parse(text)
  }
  catch {
    return text
  }
}

function parseForm(text: string, maxJsonSize: number): URLSearchParams {
  const pairs = splitForm(text, '&', maxJsonSize).filter(Boolean)
  return new URLSearchParams(pairs.map(pair => [nameOf(pair), valueOf(pair)]))
}

/** What a body is at this moment, in parts that can be compared. */
export function fingerprint(body: unknown): unknown[] {
  if (body instanceof URLSearchParams) return ['form', ...[...body].flat()]

  const isOpaque = isBinary(body) || body instanceof Blob || body instanceof FormData || isByteStream(body)
  return isOpaque || typeof body === 'string' ? [body] : ['json', JSON.stringify(body)]
}

export function isSame(before: unknown[], after: unknown[]): boolean {
  return before.length === after.length && before.every((part, index) => part === after[index])
}
