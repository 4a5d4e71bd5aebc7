import { decode } from '../server/policy/percent'
import { matchWildcards } from '../server/policy/wildcards'

interface Templated {
  method: string
  template: string
}

interface Route<Operation> {
  operation: Operation
  /** For each segment: the text between its placeholders, in lower case. */
  literals: string[][]
  names: string[]
}

export interface Match<Operation> {
  operation: Operation
  /** By placeholder, still encoded. */
  values: Map<string, string>
}

type Router<Operation> = (method: string, path: string) => Match<Operation> | undefined

const PLACEHOLDER_RE = /\{([^{}]*)\}/

/** Returns the function that finds the operation for a call. `path` lies below the base URL. */
export function createRouter<Operation extends Templated>(operations: Operation[]): Router<Operation> {
  const routes = operations.map(toRoute).sort((a, b) => rankOf(a) < rankOf(b) ? -1 : 1)

  function find(method: string, segments: string[]): Match<Operation> | undefined {
    const lower = segments.map(segment => segment.toLowerCase())
    for (const route of routes) {
      if (route.operation.method !== method || route.literals.length !== segments.length) continue
      const match = matchRoute(route, segments, lower)
      if (match) return match
    }
  }

  return (method, path) => {
    const segments = decodeUnreserved(path).split('/').filter(Boolean)
    return find(method, segments) ?? (method === 'HEAD' ? find('GET', segments) : undefined)
  }
}

/** `p%65t` is `pet` to the API too. */
function decodeUnreserved(path: string): string {
  return path.replace(/%[\da-f]{2}/gi, escape => /[\w.~-]/.test(decode(escape)) ? decode(escape) : escape)
}

function toRoute<Operation extends Templated>(operation: Operation): Route<Operation> {
  const path = operation.template.split(/[?#]/, 1)[0]!
  // In each segment, literals and the names of placeholders take turns.
  const segments = path.split('/').filter(Boolean).map(segment => segment.split(PLACEHOLDER_RE))
  const literalsOf = (parts: string[]): string[] => parts.filter((_, index) => index % 2 === 0)
  return {
    operation,
    literals: segments.map(parts => literalsOf(parts).map(part => encodeURI(part).toLowerCase())),
    names: segments.flatMap(parts => parts.filter((_, index) => index % 2)),
  }
}

/** A fixed segment wins over a placeholder (OpenAPI 3.1, 4.8.8.1), and a partly fixed one lies between. */
function rankOf({ literals }: Route<unknown>): string {
  return literals.map(parts => parts.length === 1 ? 0 : parts.some(Boolean) ? 1 : 2).join('')
}

function matchRoute<Operation>(
  { operation, literals, names }: Route<Operation>,
  segments: string[],
  lower: string[],
): Match<Operation> | undefined {
  const values: string[] = []
  for (const [index, segment] of segments.entries()) {
    const spans = matchWildcards(literals[index]!, lower[index]!)
    if (!spans) return
    for (const span of spans) values.push(segment.slice(...span))
  }
  return { operation, values: new Map(names.map((name, index) => [name, values[index]!])) }
}
