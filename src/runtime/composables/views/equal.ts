import { isPlainObject } from '../../shared/values'

/** Whether two values hold the same data. What cannot be looked into, such as a `Blob`, equals only itself. */
export function isEqual(a: unknown, b: unknown, seen = new Map<object, object>()): boolean {
  if (Object.is(a, b)) return true
  if (!isObject(a) || !isObject(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false
  if (a instanceof Date) return +a === +b
  // A `transform` may have linked its rows in circles.
  if (seen.get(a) === b) return true
  seen.set(a, b)

  if (a instanceof Map || a instanceof Set) return isEqual([...a], [...b as typeof a], seen)
  const fields = Object.entries(a)
  const others = Object.entries(b)
  const isOpaque = !fields.length && !Array.isArray(a) && !isPlainObject(a)
  return !isOpaque && fields.length === others.length
    && fields.every(([name, value], index) => name === others[index]![0] && isEqual(value, others[index]![1], seen))
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}
