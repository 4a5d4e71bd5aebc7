import { destr } from 'destr'
import type { FetchResponse, ResponseType } from 'ofetch'
import { LARGE_BODY } from './body'
import { essenceOf, isEventStreamType, isJsonType, parameterOf } from './media-type'
import { PERSONAL_HEADER } from './protocol'
import type { ResolvedCallOptions } from './types'

/** The options of a call that decide how its reply is read. */
export type Reading = Pick<ResolvedCallOptions, 'responseType' | 'parseResponse'>

/** Whatever their headers say, these have no body. */
export function isBodiless(status: number): boolean {
  return status === 204 || status === 205 || status === 304
}

export function detectType(contentType: string | null | undefined): ResponseType {
  const type = essenceOf(contentType)
  if (!type || isJsonType(type)) return 'json'
  if (isEventStreamType(type)) return 'stream'
  return /^text\/|^application\/(?:.*\+)?xml$/.test(type) ? 'text' : 'blob'
}

export function chooseResponseType(
  { responseType, parseResponse }: Reading,
  status: number,
  contentType: string | null | undefined,
): ResponseType {
  if (parseResponse) return 'json'
  // `responseType` describes the reply that was hoped for. An error's details are read as what they are.
  return (status < 400 && responseType) || detectType(contentType)
}

const utf8 = /* @__PURE__ */ new TextDecoder()

/** Decodes by the declared charset, where `Response.text()` always assumes UTF-8. */
export function decodeText(bytes: ArrayBuffer | Uint8Array, contentType?: string | null): string {
  const charset = parameterOf(contentType, 'charset')
  let decoder = utf8
  try {
    if (charset && !/^utf-?8/i.test(charset)) decoder = new TextDecoder(charset)
  }
  catch {
    // UTF-8 is the best guess for a charset that this runtime does not know.
  }
  return decoder.decode(bytes)
}

export function parseJson(text: string): unknown {
  return text ? destr(text) : undefined
}

/** On the server, a response can hand over what it holds, which spares a `Headers` and a copy of the body. */
export interface HeldResponse {
  held?: { contentType?: string, bytes?: Uint8Array, isPersonal: boolean }
}

export function isPersonal(response: Response & HeldResponse): boolean {
  return import.meta.server && response.held ? response.held.isPersonal : response.headers.has(PERSONAL_HEADER)
}

/**
 * On the server, where a response offers the text that its `_data` was made from. It is decoded anew, since the garbage
 * collector would copy a text that is kept, and leaves bytes alone.
 */
export const READ_TEXT = /* @__PURE__ */ Symbol('read text')

export interface ReadResponse extends FetchResponse<unknown> {
  [READ_TEXT]?: () => string
}

/** Reads the body into `_data`. */
export async function readResponse(
  response: ReadResponse,
  options: ResolvedCallOptions,
): Promise<FetchResponse<unknown>> {
  if (options.method === 'HEAD' || isBodiless(response.status)) return response

  const held = import.meta.server ? (response as HeldResponse).held : undefined
  const contentType = held ? held.contentType : response.headers.get('content-type')
  const type = chooseResponseType(options, response.status, contentType)

  if (type === 'stream') {
    response._data = response.body
  }
  else if (type === 'blob' || type === 'arrayBuffer') {
    response._data = await response[type]()
  }
  else {
    const bytes = held?.bytes ?? await response.arrayBuffer()
    const text = decodeText(bytes, contentType)
    if (import.meta.server) response[READ_TEXT] = () => decodeText(bytes, contentType)
    response._data = type === 'text' ? text : (options.parseResponse ?? parseJson)(text)
    // Other requests get their turn between the parsing and what the caller does with so much data.
    if (import.meta.server && bytes.byteLength > LARGE_BODY) await new Promise(resolve => setTimeout(resolve))
  }
  return response
}
