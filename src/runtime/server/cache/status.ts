import type { Reply, ReplyHeaders } from '../types'
import type { Entry } from './store'

/** Adds this cache's member to `Cache-Status`, after those of the caches nearer to the API (RFC 9211). */
export function withStatus(reply: Reply, parameters: string): Reply {
  const earlier = reply.headers['cache-status']
  reply.headers['cache-status'] = `${earlier ? `${earlier}, ` : ''}partyline; ${parameters}`
  return reply
}

/** A reply of the caller's own, made from an entry. */
export function toReply({ status, statusText, headers, body, born, freshUntil }: Entry, parameters: string): Reply {
  const now = Date.now()
  // Not spread: adding to a copy that was made by a spread is several times slower.
  const own: ReplyHeaders = {}
  for (const name in headers) own[name] = headers[name]
  own.age = String(Math.max(0, Math.floor((now - born) / 1000)))

  const reply = { status, statusText, headers: own, body: body.byteLength ? body : undefined }
  const ttl = Math.floor(((freshUntil || born) - now) / 1000)
  return withStatus(reply, `${parameters}; ttl=${ttl}`)
}
