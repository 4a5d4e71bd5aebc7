import { destr } from 'destr'
import type { FetchResponse, ResponseType } from 'ofetch'
import type { ResolvedCallOptions } from './types'

export function detectType(contentType: string | null | undefined): ResponseType {
  const type = contentType?.split(';')[0]!.trim().toLowerCase()
  if (!type || /[/+]json$/.test(type)) return 'json'
  if (type === 'text/event-stream') return 'stream'
  return /^text\/|^application\/(?:.*\+)?xml$/.test(type) ? 'text' : 'blob'
}

const utf8 = /* @__PURE__ */ new TextDecoder()

/** Decodes by the declared charset, where `Response.text()` always assumes UTF-8. */
export function decodeText(bytes: ArrayBuffer | Uint8Array, contentType?: string | null): string {
  const charset = /charset="?(?!utf-?8)([\w-]+)/i.exec(contentType ?? '')?.[1]
  let decoder = utf8
  try {
    if (charset) decoder = new TextDecoder(charset)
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
  held?: { contentType?: string, bytes?: Uint8Array }
}

/** Reads the body into `_data`. */
export async function readResponse(response: FetchResponse<unknown>, options: ResolvedCallOptions): Promise<FetchResponse<unknown>> {
  if (options.method === 'HEAD' || [204, 205, 304].includes(response.status)) return response

  const held = import.meta.server ? (response as HeldResponse).held : undefined
  const contentType = held ? held.contentType : response.headers.get('content-type')
  // `responseType` describes the reply that was hoped for. An error's details are read as what they are.
  const asked = options.parseResponse ? 'json' : response.status < 400 && options.responseType
  const type = asked || detectType(contentType)

  if (type === 'stream') {
    response._data = response.body
  }
  else if (type === 'blob' || type === 'arrayBuffer') {
    response._data = await response[type]()
  }
  else {
    const text = decodeText(held?.bytes ?? await response.arrayBuffer(), contentType)
    response._data = type === 'text' ? text : (options.parseResponse ?? parseJson)(text)
  }
  return response
}
