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

/** The members of a header that lists names, in lower case. */
export function parseNames(header: string | string[] | undefined): string[] {
  return String(header ?? '').toLowerCase().split(',').map(name => name.trim()).filter(Boolean)
}

/** The members of a list whose quoted strings may hold commas (RFC 9110, 5.6.1). */
export function parseMembers(header: string | string[] | undefined): string[] {
  const text = String(header ?? '')
  const members: string[] = []
  let start = 0
  // A quote that is never closed must not hide what follows it, such as `no-store`.
  let quotesClose = true

  for (let index = 0; index <= text.length; index++) {
    if (text[index] === '"' && quotesClose) {
      const end = endOfQuoted(text, index)
      quotesClose = end < text.length
      if (quotesClose) index = end
    }
    else if (text[index] === ',' || index === text.length) {
      members.push(text.slice(start, index).trim())
      start = index + 1
    }
  }
  return members.filter(Boolean)
}

const QUOTE = 0x22
const BACKSLASH = 0x5C

/** The position of the quote that closes the one at `start`, in a header or in JSON. Without one, the text's length. */
export function endOfQuoted(text: string, start: number): number {
  for (let index = start + 1; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code === QUOTE) return index
    if (code === BACKSLASH) index++
  }
  return text.length
}

export function toBasic(credentials: string): string {
  return `Basic ${Buffer.from(credentials).toString('base64')}`
}
