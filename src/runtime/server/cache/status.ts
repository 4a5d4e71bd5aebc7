import type { Reply } from '../types'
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
  const reply = { status, statusText, headers: { ...headers }, body: body.byteLength ? body : undefined }
  reply.headers.age = String(Math.max(0, Math.floor((now - born) / 1000)))
  return withStatus(reply, `${parameters}; ttl=${Math.floor(((freshUntil || born) - now) / 1000)}`)
}
