import type { ResolvedCallOptions } from '../shared/types'
import { isPlainObject } from '../shared/values'

// Only in dev. The server cannot tell a token that an app hook has set from the call's own values, and DevTools must mask it.

const before = /* @__PURE__ */ new WeakMap<ResolvedCallOptions, Set<string>>()

/** Notes a call's fields before any callback or hook has seen it. */
export function noteFields(options: ResolvedCallOptions): void {
  before.set(options, new Set(fieldsOf(options).map(String)))
}

/** The names of the headers, query keys and body fields that were set since, as the value of a header. */
export function hookedNames(options: ResolvedCallOptions): string {
  const names = fieldsOf(options).filter(field => !before.get(options)?.has(String(field))).map(([name]) => name)
  return [...new Set(names)].slice(0, 50).map(name => new URLSearchParams({ _: name.slice(0, 100) }).toString().slice(2)).join()
}

function fieldsOf({ headers, query, body }: ResolvedCallOptions): [string, unknown][] {
  const seen = new Set<unknown>()
  const flatten = ([name, value]: [string, unknown]): [string, unknown][] => {
    if (typeof value !== 'object') return [[name, String(value)]]
    if (seen.has(value)) return []
    seen.add(value)
    if (value instanceof Headers || value instanceof URLSearchParams || value instanceof FormData) return [...value].flatMap(flatten)
    return Array.isArray(value) ? value.flatMap(item => flatten([name, item])) : isPlainObject(value) ? Object.entries(value).flatMap(flatten) : []
  }
  return flatten(['', [headers, query, body]]).filter(([name]) => name)
}
