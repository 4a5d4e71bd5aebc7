import type { ReplyHeaders } from './types'

/** The first value of a header that should have only one. */
export function headerOf(headers: ReplyHeaders, name: string): string | undefined {
  const value = headers[name]
  return Array.isArray(value) ? value[0] : value
}

export function toHeaders(headers: ReplyHeaders): Headers {
  const result = new Headers()
  for (const name in headers) {
    for (const value of [headers[name] ?? []].flat()) result.append(name, value)
  }
  return result
}

export function fromHeaders(headers: Headers): ReplyHeaders {
  const result: ReplyHeaders = Object.fromEntries(headers)
  if (result['set-cookie']) result['set-cookie'] = headers.getSetCookie()
  return result
}
