import type { Untyped } from './types'

export function isPlainObject(value: unknown): value is Record<string, Untyped> {
  return !!value && typeof value === 'object' && [Object.prototype, null].includes(Object.getPrototypeOf(value))
}

/** A web stream, a Node stream or any other async iterable. */
export function isStream(value: unknown): boolean {
  const stream = value as Partial<ReadableStream & AsyncIterable<unknown>> | undefined
  return typeof (stream?.getReader ?? stream?.[Symbol.asyncIterator]) === 'function'
}

/** `JSON.stringify` does not go by such a value's fields, so a copy of them would be written differently. */
export function writesOwnJson(value: Untyped): boolean {
  return typeof value?.toJSON === 'function' || (JSON as Untyped).isRawJSON?.(value)
}

/** Copies arrays and plain objects deeply, passing each value through `read`. All else is kept by reference. */
export function copy<T>(input: T, read?: (value: unknown) => unknown): T {
  const value = read ? read(input) : input
  if (writesOwnJson(value)) return value as T
  if (Array.isArray(value)) return value.map(item => copy(item, read)) as T
  if (!isPlainObject(value)) return value as T

  const result = { ...value }
  for (const key in result) result[key] = copy(result[key], read)
  return result as T
}

export function toArray<T>(value: T | T[] | undefined): T[] {
  if (value === undefined) return []
  return Array.isArray(value) ? value : [value]
}
