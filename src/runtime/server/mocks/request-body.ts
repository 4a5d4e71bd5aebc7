import { isFormType, isJsonType, isMultipart } from '../../shared/media-type'
import { parseQuery } from '../../shared/query'
import { decodeText, detectType } from '../../shared/response'

/** A body as an API would read it. What is not what its type says stays text or bytes. */
export async function parseBody(
  bytes: Uint8Array,
  type = '',
  parseJson: (text: string) => unknown = JSON.parse,
): Promise<unknown> {
  if (isMultipart(type)) {
    return new Response(bytes as BodyInit, { headers: { 'content-type': type } }).formData().catch(() => bytes)
  }
  const isText = isFormType(type) || (type && detectType(type) !== 'blob')
  if (!isText) return bytes

  const text = decodeText(bytes, type)
  if (isFormType(type)) return parseQuery(text)
  try {
    return isJsonType(type) ? parseJson(text) : text
  }
  catch {
    return text
  }
}
