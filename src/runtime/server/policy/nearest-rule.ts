import { distance } from 'fastest-levenshtein'
import { parseRule, splitPath } from './allow'

const MAX_LENGTH = 200

/** For the log in dev: a call that `allow` has refused, and the rule that comes nearest to admitting it. */
export function describeRefusal(rules: string[], method: string, path: string): string {
  const segments = splitPath(path.slice(0, MAX_LENGTH))
  const [nearest] = rules.map(rule => ({ rule, edits: countEdits(rule, method, segments) })).sort((a, b) => a.edits - b.edits)
  const advice = nearest ? `The nearest rule is '${nearest.rule}'.` : 'It has no rule.'
  return `${method} ${segments.join('/') || '/'} is not in \`allow\`. ${advice}`
}

function countEdits(rule: string, method: string, segments: string[]): number {
  const { methods, segments: patterns } = parseRule(rule)!
  // Each wildcard takes what the call has in its place.
  const filled = patterns.flatMap((pattern, index) => {
    if (pattern === '**') return segments.slice(index)
    return pattern.length > 1 ? segments[index] ?? '*' : pattern
  })
  return distance(filled.join('/'), segments.join('/')) + (methods && !methods.includes(method) ? 0.5 : 0)
}
