import { REPLY_HEADER } from '../../../shared/protocol'

/** Undoes the disguise of a reply that the browser would have acted on. */
export function restoreReply(response: Response): Response {
  const { status, length } = JSON.parse(response.headers.get(REPLY_HEADER)!)
  const headers = new Headers(response.headers)
  headers.delete(REPLY_HEADER)
  if (length) headers.set('content-length', length)
  return new Response(length ? null : response.body, { status, statusText: response.statusText, headers })
}
