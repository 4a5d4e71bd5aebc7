import { matchWildcards } from '../shared/wildcards'
import { hash } from '../shared/key'
import type { Wire } from './description'

/** The digest of a fixed segment, or the text around a segment's placeholders. */
export type Segment = string | string[]

/** `exact` is the digest of the template, where several have the same segments. */
export type WireRoute = [method: string, segments: Segment[], wire: number, exact?: string]

/**
 * The operations that have a wire, and those that would be taken for one of them, the most specific first.
 * Every side gets the same table. It names no path, so a bundle does not tell what else the API has.
 */
export interface WireTable {
  routes: WireRoute[]
  wires: Wire[]
}

export function digestOf(text: string): string {
  return hash(text.replace(/^\//, '')).slice(-6)
}

export function segmentsOf(path: string): string[] {
  return path.split(/[?#]/, 1)[0]!.split('/').filter(Boolean)
}

/** `path` may be an operation's template, or have its values in it already. */
export function findWire({ routes, wires }: WireTable, method: string, path: string): Wire | undefined {
  const given = segmentsOf(path)
  const digests = given.map(digestOf)
  const fits = (segment: Segment, index: number): unknown =>
    typeof segment === 'string' ? segment === digests[index] : matchWildcards(segment, given[index]!)

  const found = routes.filter(route => route[0] === method && route[1].length === given.length && route[1].every(fits))
  const route = found.find(([, , , exact]) => exact && exact === digestOf(path)) ?? found[0]
  return route && wires[route[2]]
}
