import { decode } from '../server/policy/percent'
import { matchWildcards } from '../shared/wildcards'
import type { Templated } from './description'
import { segmentsOf } from './wire-table'

export interface Route<Operation> {
  operation: Operation
  /** For each segment: the text between its placeholders. */
  literals: string[][]
  names: string[]
  /** The lower, the more of it is fixed. */
  rank: string
}

export interface Match<Operation> {
  operation: Operation
  /** The values by placeholder, still encoded. A segment such as `{name}.{ext}` may be split in several ways. */
  readings: Map<string, string>[]
}

/** Gives several operations only where a schema has templates that no path can tell apart. */
export type Router<Operation> = (method: string, path: string) => Match<Operation>[]

const PLACEHOLDER_RE = /\{([^{}]*)\}/

const MAX_READINGS = 32

/** Returns the function that finds the operation for a call. `path` lies below the base URL. */
export function createRouter<Operation extends Templated>(operations: Operation[]): Router<Operation> {
  /** By method and number of segments. */
  const groups = new Map<string, Route<Operation>[]>()
  for (const route of toRoutes(operations)) {
    const key = `${route.operation.method} ${route.literals.length}`
    const literals = route.literals.map(parts => parts.map(part => encodeURI(part).toLowerCase()))
    groups.set(key, [...groups.get(key) ?? [], { ...route, literals }])
  }

  function find(method: string, segments: string[]): Match<Operation>[] {
    const lower = segments.map(segment => segment.toLowerCase())
    const matches: Match<Operation>[] = []
    let rank: string | undefined
    for (const route of groups.get(`${method} ${segments.length}`) ?? []) {
      if (rank !== undefined && route.rank !== rank) break
      const match = matchRoute(route, segments, lower)
      if (!match) continue
      matches.push(match)
      rank = route.rank
    }
    return matches
  }

  return (method, path) => {
    const segments = decodeUnreserved(path).split('/').filter(Boolean)
    const matches = find(method, segments)
    return matches.length || method !== 'HEAD' ? matches : find('GET', segments)
  }
}

/** `p%65t` is `pet` to the API too. */
function decodeUnreserved(path: string): string {
  return path.replace(/%[\da-f]{2}/gi, escape => /[\w.~-]/.test(decode(escape)) ? decode(escape) : escape)
}

/** A fixed segment wins over a placeholder (OpenAPI 3.1, 4.8.8.1), and a partly fixed one lies between. */
export function toRoutes<Operation extends Templated>(operations: Operation[]): Route<Operation>[] {
  return operations.map(toRoute).sort((a, b) => a.rank.localeCompare(b.rank))
}

function toRoute<Operation extends Templated>(operation: Operation): Route<Operation> {
  // In each segment, literals and the names of placeholders take turns.
  const segments = segmentsOf(operation.template).map(segment => segment.split(PLACEHOLDER_RE))
  const literals = segments.map(parts => parts.filter((_, index) => index % 2 === 0))
  return {
    operation,
    literals,
    names: segments.flatMap(parts => parts.filter((_, index) => index % 2)),
    rank: literals.map(parts => parts.length === 1 ? 0 : parts.some(Boolean) ? 1 : 2).join(''),
  }
}

function matchRoute<Operation>(
  { operation, literals, names }: Route<Operation>,
  segments: string[],
  lower: string[],
): Match<Operation> | undefined {
  if (!literals.every((parts, index) => matchWildcards(parts, lower[index]!))) return

  let readings: string[][] = [[]]
  for (const [index, segment] of segments.entries()) {
    const splits = splitsOf(literals[index]!, segment, lower[index]!)
    readings = readings.flatMap(before => splits.map(values => [...before, ...values])).slice(0, MAX_READINGS)
  }
  return { operation, readings: readings.map(values => new Map(names.map((name, index) => [name, values[index]!]))) }
}

/** The values of a segment's placeholders, for each way to split it. The segment is known to match. */
function splitsOf([first, ...rest]: string[], segment: string, lower: string, room = MAX_READINGS): string[][] {
  const start = first!.length
  if (rest.length < 2) return [rest.map(last => segment.slice(start, segment.length - last.length))]

  const splits: string[][] = []
  for (let end = lower.indexOf(rest[0]!, start + 1); end > 0 && splits.length < room; end = lower.indexOf(rest[0]!, end + 1)) {
    // If the rest does not match from here, it does not from any later place.
    if (!matchWildcards(rest, lower.slice(end))) break
    const later = splitsOf(rest, segment.slice(end), lower.slice(end), room - splits.length)
    splits.push(...later.map(values => [segment.slice(start, end), ...values]))
  }
  return splits
}
