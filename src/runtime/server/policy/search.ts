import { decodeField } from './percent'

/** The `name=value` pairs of a query, each still encoded as it was written. */
export function toPairs(search: string): string[] {
  return search ? search.split('&') : []
}

export function nameOf(pair: string): string {
  const end = pair.indexOf('=')
  return decodeField(end < 0 ? pair : pair.slice(0, end))
}

export function valueOf(pair: string): string {
  return decodeField(rawValueOf(pair))
}

export function rawValueOf(pair: string): string {
  const start = pair.indexOf('=') + 1
  return start ? pair.slice(start) : ''
}

export function joinSearch(parts: string[]): string {
  return parts.filter(Boolean).join('&')
}

/**
 * The name as the most lenient server reads it. Some ignore case; PHP turns dots, spaces
 * and an unclosed bracket into underscores, and stops at a NUL; qs reads `[key]` as `key`.
 * A final index is left out, since `key[]` and `key[0]` both add to `key`.
 */
export function looseName(name: string): string {
  const lower = name.toLowerCase()
  if (!/[\s\0.[]/.test(lower)) return lower

  const plain = lower.split('\0', 1)[0]!.trim().replace(/^\[([^\]]*)\]/, '$1')
  const closed = plain.lastIndexOf(']') + 1
  const underscored = plain.slice(0, closed).replace(/[. ]/g, '_') + plain.slice(closed).replace(/[. []/g, '_')
  return underscored.replace(/\[\d*\]$/, '')
}

/** Whether a server could take one loose name for the other, or for a part of it, as with `key` and `key[part]`. */
export function collides(a: string, b: string): boolean {
  return a === b || isPartOf(a, b) || isPartOf(b, a)
}

function isPartOf(name: string, parent: string): boolean {
  return name[parent.length] === '[' && name.startsWith(parent)
}
