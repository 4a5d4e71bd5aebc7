import { digest } from 'ohash'
import { withoutFinalSlashes } from '../../shared/path'
import { isGetOrHead } from '../../shared/protocol'
import { TRACE_HEADERS } from '../policy/headers'
import { readLoosely } from '../policy/url'
import type { Call, RequestHeaders } from '../types'

/**
 * The cache answers these itself, and does not pass them on.
 * A visitor's `Cache-Control` must not cost a trip to the API.
 */
export const ANSWERED_HEADERS = ['if-none-match', 'if-modified-since', 'cache-control', 'pragma']

/** These differ from visitor to visitor and rarely select the reply, so they count only when `Vary` names them. */
export const UNKEYED_HEADERS = ['user-agent', 'x-forwarded-for', ...TRACE_HEADERS]

/** Hashed, because the URL and the headers hold secrets. No header has a line break, so the text is unambiguous. */
export function keyOf({ method, origin, path, search, body, session }: Call, headers: RequestHeaders, ignored: Set<string>): string {
  let text = `${origin}${path}?${search}`
  for (const name of Object.keys(headers).sort()) {
    if (!ignored.has(name)) text += `\n${name}:${headers[name]}`
  }
  if (session) text += `\n\n${session.holder}`
  // Latin-1 has one character for each byte.
  if (!isGetOrHead(method)) text += `\n\n${method} ${Buffer.from((body ?? '') as Uint8Array).toString('latin1')}`
  return digest(text)
}

export function variantKeyOf(key: string, vary: string[], headers: RequestHeaders): string {
  return vary.length ? digest(JSON.stringify([key, vary.map(name => [name, headers[name]])])) : key
}

/** A path as invalidation compares it: the same however it is spelled. */
export function toResource(path: string): string {
  const plain = /[%;\\]/.test(path) ? readLoosely(path).join('/') : path
  return withoutFinalSlashes(plain).replace(/^\/+/, '')
}
