import { decode } from './url'

/** The `name=value` pairs of a query, each still encoded as it was written. */
export function toPairs(search: string): string[] {
  return search ? search.split('&') : []
}

export function nameOf(pair: string): string {
  return decodeField(pair.split('=', 1)[0]!)
}

export function valueOf(pair: string): string {
  return pair.includes('=') ? decodeField(pair.slice(pair.indexOf('=') + 1)) : ''
}

function decodeField(text: string): string {
  return decode(text.replaceAll('+', ' '))
}

/**
 * The name as the most lenient server reads it. Some ignore case; PHP turns dots, spaces
 * and an unclosed bracket into underscores, and stops at a NUL; qs reads `[key]` as `key`.
 */
export function looseName(name: string): string {
  return name.toLowerCase().replace(/\0.*/s, '').trim().replace(/^\[([^\]]*)\]/, '$1').replace(/[. ]|\[(?!.*\])/g, '_')
}

/** Whether a server could take one loose name for the other, or for a part of it, as with `key` and `key[]`. */
export function collides(a: string, b: string): boolean {
  const [shorter, longer] = (a.length < b.length ? [a, b] : [b, a]).map(name => name.replace(/\[\d*\]$/, '')) as [string, string]
  return shorter === longer || longer.startsWith(`${shorter}[`) || shorter.startsWith(`${longer}[`)
}

export function joinSearch(...parts: string[]): string {
  return parts.filter(Boolean).join('&')
}
