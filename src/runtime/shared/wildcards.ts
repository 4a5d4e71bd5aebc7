/** A rule such as `GET posts/**`, once it is read. */
export interface Rule {
  /** Absent for any method. */
  methods?: string[]
  /** Each is `**`, or the literal parts between a segment's wildcards. */
  segments: ('**' | string[])[]
}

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

/**
 * Wildcard matching that goes back only to the last `**`, so no path makes it slow.
 * `places` gets, for each of the pattern's other segments, the index of the one that it has matched.
 */
export function matchSegments(pattern: Rule['segments'], segments: string[], places?: number[]): boolean {
  let at = 0
  let star = -1
  let resume = 0

  for (let index = 0; index < segments.length;) {
    const wanted = pattern[at]
    if (wanted === '**') {
      star = at
      at++
      resume = index
    }
    else if (wanted && matchWildcards(wanted, segments[index]!)) {
      if (places) places[at] = index
      at++
      index++
    }
    else if (star < 0) {
      return false
    }
    else {
      at = star + 1
      resume++
      index = resume
    }
  }
  return pattern.slice(at).every(rest => rest === '**')
}
