import { decode } from './percent'

/** Whether pages may send a query key, which is given decoded. */
export type KeyList = (key: string) => boolean

/** `tag[]` and `tag[0]` are how a list of `tag` is written. */
const FINAL_INDEX_RE = /\[\d*\]$/

/** In a pattern, `*` is any text. A star that stands for itself is written `%2A`. */
export function createKeyList(patterns: string[]): KeyList {
  const parsed = patterns.map(pattern => ({ whole: toLiterals(pattern), root: toLiterals(rootOf(pattern)) }))
  // PHP reads `status[]_id` and `status%00_id` as `status`, which `*_id` must not admit.
  const isListed = (key: string): boolean => parsed.some(({ whole, root }) => fits(whole, key) && fits(root, rootOf(key)))
  return key => isListed(key) || isListed(key.replace(FINAL_INDEX_RE, ''))
}

/** The pattern that only this key fits. */
export function escapeKey(key: string): string {
  return key.replaceAll('%', '%25').replaceAll('*', '%2A')
}

function toLiterals(pattern: string): string[] {
  return pattern.split('*').map(decode)
}

function rootOf(key: string): string {
  return key.split(/[[\0]/, 1)[0]!
}

/** `literals` are the parts between a pattern's stars. It never goes back, so no key makes it slow. */
function fits(literals: string[], key: string): boolean {
  if (literals.length === 1) return key === literals[0]
  if (!key.startsWith(literals[0]!)) return false

  let position = literals[0]!.length
  for (const literal of literals.slice(1, -1)) {
    const start = key.indexOf(literal, position)
    if (start < 0) return false
    position = start + literal.length
  }
  return key.slice(position).endsWith(literals.at(-1)!)
}
