/**
 * Matches one segment of a path. `literals` are the parts between its wildcards, each of which stands for at least one
 * character. Returns where each wildcard begins and ends. It never goes back, so no segment makes it slow.
 */
export function matchWildcards(literals: string[], segment: string): [start: number, end: number][] | undefined {
  const first = literals[0]!
  if (literals.length === 1) return segment === first ? [] : undefined
  if (!segment.startsWith(first)) return

  const spans: [number, number][] = []
  let start = first.length
  for (const literal of literals.slice(1, -1)) {
    const end = segment.indexOf(literal, start + 1)
    if (end <= start) return
    spans.push([start, end])
    start = end + literal.length
  }

  const last = literals.at(-1)!
  const end = segment.length - last.length
  return end > start && segment.endsWith(last) ? [...spans, [start, end]] : undefined
}
