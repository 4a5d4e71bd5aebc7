import { matchSegments } from '../../shared/wildcards'
import type { Rule } from '../../shared/wildcards'
import { decode } from './percent'
import { readLoosely } from './url'

/** `path` lies below the base URL, and is encoded as on the wire. */
export type AllowList = (method: string, path: string) => boolean

const RULE_RE = /^(?:(\*|[A-Z]+(?:[,|][A-Z]+)*) +)?([^\s?#]+)$/i
const METHOD_RE = /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/
export const WILDCARD_RE = /\*+|\{[^{}]*\}/

/** Reads a rule such as `GET posts/**`. */
export function parseRule(rule: string): Rule | undefined {
  const [, methods, path] = RULE_RE.exec(rule.trim()) ?? []
  if (path === undefined) return
  const isOnlyMethod = !methods && METHOD_RE.test(path)
  if (isOnlyMethod) return

  const listed = methods && methods !== '*' ? methods.toUpperCase().split(/[,|]/) : undefined
  return {
    // HEAD tells nothing that GET does not.
    methods: listed?.includes('GET') ? [...listed, 'HEAD'] : listed,
    segments: splitPath(path).map(segment => segment === '**' ? segment : segment.split(WILDCARD_RE).map(decode)),
  }
}

/** A path, or a rule's, without the slashes at its ends. */
export function splitPath(path: string): string[] {
  return trim(path.split('/'))
}

export function createAllowList(rules: string[]): AllowList {
  const parsed = rules.map(rule => parseRule(rule)!)
  const permits = (method: string, segments: string[]): boolean =>
    parsed.some(rule => (!rule.methods || rule.methods.includes(method)) && matchSegments(rule.segments, segments))

  // Servers disagree on what `%2F` and `;` mean, so a path must be allowed however it is read.
  return (method, path) => permits(method, splitPath(path).map(decode))
    && (!/[%;]/.test(path) || permits(method, trim(readLoosely(path))))
}

/** A slash at either end makes no difference. */
function trim(segments: string[]): string[] {
  const start = segments[0] === '' ? 1 : 0
  return segments.slice(start, segments.length > start && segments.at(-1) === '' ? -1 : undefined)
}
