import { REPLY_HEADER } from '../../shared/protocol'
import { isByteStream } from '../http/bytes'
import { isRedirect } from '../policy/links'
import type { Reply } from '../types'

/** A browser fails the request on a 407, and may send it again after a 408 or a 421. */
const ACTED_ON = [407, 408, 421]

/** Hides from the browser what it would act on, in a way that our client undoes. */
export function disguise(reply: Reply): Reply {
  const { status } = reply
  if (!isRedirect(reply) && !ACTED_ON.includes(status)) return reply

  const headers = { ...reply.headers, [REPLY_HEADER]: JSON.stringify({ status }), 'cache-control': 'no-store' }
  return { ...reply, status: 200, headers }
}

/** The reply to a HEAD call that came as a POST. Its length would keep the client waiting for a body. */
export function withoutLength(reply: Reply): Reply {
  const { 'content-length': length, 'content-encoding': _coding, ...headers } = reply.headers
  headers[REPLY_HEADER] = JSON.stringify({ status: reply.status, length })
  return { ...reply, body: undefined, headers }
}

/** Makes the reply's status line and `Content-Length` right for the response that carries it. */
export function frame(reply: Reply, method: string): void {
  const { status, headers, body } = reply
  reply.statusText = reply.statusText.replace(/[^\t\x20-\x7E]/g, '')

  const isStatedByApi = isByteStream(body) || method === 'HEAD' || status === 304
  if (status === 204) delete headers['content-length']
  else if (!isStatedByApi) headers['content-length'] = String(body?.byteLength ?? 0)
}
