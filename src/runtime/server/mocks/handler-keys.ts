import { matchSegments, matchWildcards } from '../../shared/wildcards'
import type { Rule } from '../../shared/wildcards'
import { parseRule, splitPath, WILDCARD_RE } from '../policy/allow'
import { decode } from '../policy/percent'

/** A rule of `allow` whose placeholders have names. */
export interface HandlerKey extends Rule {
  /** For each segment, its wildcards as they are written. */
  wildcards: string[][]
  /** The lower, the more of it is fixed. */
  rank: string
}

export function parseKey(key: string): HandlerKey | undefined {
  const rule = parseRule(key)
  if (!rule) return
  const written = splitPath(key.trim().split(' ').at(-1)!)
  const wildcards = written.map(segment => segment.match(new RegExp(WILDCARD_RE, 'g')) ?? [])
  // The `3` ranks the end of a path before a `**`, which may stand for nothing, and after all else.
  return { ...rule, wildcards, rank: `${rule.segments.map(rankOf).join('')}3${rule.methods ? 0 : 1}` }
}

function rankOf(segment: Rule['segments'][number]): number {
  if (segment === '**') return 4
  if (segment.length === 1) return 0
  return segment.some(Boolean) ? 1 : 2
}

/** Gives the values of the named placeholders, if the key matches. `path` is encoded as on the wire. */
export function matchKey(key: HandlerKey, method: string, path: string): Record<string, string> | undefined {
  const segments = splitPath(path).map(decode)
  const places: number[] = []
  const takesMethod = !key.methods || key.methods.includes(method)
  if (!takesMethod || !matchSegments(key.segments, segments, places)) return

  const values = key.segments.flatMap((literals, index) => {
    if (literals === '**') return []
    const segment = segments[places[index]!]!
    const spans = matchWildcards(literals, segment)!
    return spans.map((span, place) => [key.wildcards[index]![place]!, segment.slice(...span)] as const)
  })
  const named = values.filter(([wildcard]) => wildcard.startsWith('{'))
  return Object.fromEntries(named.map(([wildcard, value]) => [wildcard.slice(1, -1), value]))
}
