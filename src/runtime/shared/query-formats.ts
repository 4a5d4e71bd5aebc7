import { stringifyFields, toRepeatedFields } from './query'
import type { Field } from './query'
import type { Query, QueryFormat } from './types'
import { isPlainObject } from './values'

/** Flattens nested values into the fields of a query or a form. `undefined` is left out. */
export function toFields(values: Query, format: QueryFormat = 'repeat'): Field[] {
  if (format === 'repeat') return toRepeatedFields(values)

  const flatten = (name: string, value: unknown): Field[] => {
    if (Array.isArray(value)) {
      const items = value.filter(item => item !== undefined)
      const nested = items.some(item => Array.isArray(item) || isPlainObject(item))
      if (format === 'comma' && !nested) return items.length ? [[name, items]] : []
      return items.flatMap((item, index) => flatten(`${name}[${format === 'brackets' ? '' : index}]`, item))
    }
    if (isPlainObject(value)) {
      return Object.entries(value).flatMap(([key, item]) => flatten(`${name}[${key}]`, item))
    }
    return value === undefined ? [] : [[name, value]]
  }
  return Object.entries(values).flatMap(([name, value]) => flatten(name, value))
}

export function stringifyQuery(query: Query, format?: QueryFormat): string {
  return stringifyFields(toFields(query, format))
}
