import { createHash } from 'node:crypto'
import { isPlainObject } from '../../../shared/values'
import { MASK } from '../../masking/secrets'
import { decode } from '../../policy/percent'
import { matchWildcards } from '../../../shared/wildcards'
import type { RecordedRequest } from './format'

const MAX_SLUG_LENGTH = 60
const HASH_LENGTH = 10

/** The end of a name that `nameOf` has given. */
export const HASHED_NAME_RE = /-([\da-f]{10})(?:-\d+)?\.json$/

/** The same for two requests that differ only in the order of their names, or in how their paths are encoded. */
export function identify(request: RecordedRequest): string {
  return createHash('sha256').update(JSON.stringify(toParts(request), withSortedNames)).digest('hex')
}

function toParts({ method, base = '', path, query = {}, body }: RecordedRequest): unknown[] {
  const values = Object.entries(query).map(([name, value]) => [name, [value].flat()])
  return [method, base, path.split('/').map(decode), Object.fromEntries(values), body === undefined ? [] : [body]]
}

function withSortedNames(_name: string, value: unknown): unknown {
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.keys(value).sort().map(name => [name, value[name]]))
}

/** Which values count as secrets depends on a machine's keys, so a mask on either side stands for any value. */
export function resembles(a: RecordedRequest, b: RecordedRequest): boolean {
  // A missing value may be a missing key, but a missing segment makes another resource.
  const isAsLong = a.path.split('/').length === b.path.split('/').length
  return a.method === b.method && isAsLong && fits(toParts(a), toParts(b))
}

function fits(a: unknown, b: unknown): boolean {
  if (a === b || isMask(a) || isMask(b)) return true
  if (typeof a === 'string' && typeof b === 'string') return covers(a, b) || covers(b, a)
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((item, index) => fits(item, b[index]))
  return isPlainObject(a) && isPlainObject(b) && Object.keys({ ...a, ...b }).every(name => fits(a[name], b[name]))
}

function isMask(value: unknown): boolean {
  return value === MASK || (Array.isArray(value) && value.length === 1 && value[0] === MASK)
}

function covers(masked: string, text: string): boolean {
  return !!matchWildcards(masked.split(MASK), text)
}

/** Lower-case ASCII is safe on every file system. The hash keeps it from a name that Windows reserves. */
export function nameOf(request: RecordedRequest): string {
  const { method, path, query = {} } = request
  const words = [method, decode(path), ...Object.entries(query).flat(2)].join(' ').toLowerCase().match(/[a-z\d]+/g) ?? ['call']
  const slug = words.join('-').slice(0, MAX_SLUG_LENGTH).replace(/-$/, '')
  return `${slug}-${hashOf(request)}`
}

export function hashOf(request: RecordedRequest): string {
  return identify(request).slice(0, HASH_LENGTH)
}
