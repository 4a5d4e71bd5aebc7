import { destr } from 'destr'
import { isGetOrHead } from './protocol'
import type { ResolvedCallOptions } from './types'
import { isStream } from './values'

export const JSON_TYPE = 'application/json'
export const FORM_TYPE = 'application/x-www-form-urlencoded'
export const TEXT_TYPE = 'text/plain;charset=UTF-8'

/** A pass over a smaller body takes a few milliseconds at most. */
export const LARGE_BODY = 256 * 1024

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

export type BodyOptions = Pick<ResolvedCallOptions, 'body' | 'bodyFormat' | 'method' | 'headers' | '_multipart'>

/** Encodes a body by what it is, with no regard to a format that the call asks for. */
export function encodePlainBody({ body, method }: BodyOptions): EncodedBody {
  if (body === null && isGetOrHead(method)) return {}
  if (body instanceof URLSearchParams) return { body: String(body), type: FORM_TYPE }
  if (body instanceof Blob) return { body, type: body.type }
  if (body instanceof FormData || isBinary(body) || isStream(body)) return { body }
  // People pass the result of JSON.stringify, and ofetch has taught them that it needs no header.
  if (typeof body === 'string') return { body, type: typeof destr(body) === 'object' ? JSON_TYPE : TEXT_TYPE }
  return encodeJson(body)
}

export function encodeJson(value: unknown): EncodedBody {
  const text: string | undefined = JSON.stringify(value)
  return text ? { body: text, type: JSON_TYPE, json: text[0] !== '"' } : {}
}
