import type { Query, QueryFormat } from './types'
import { isPlainObject } from './values'

/** A name and its value. The value is an array only in the comma format. */
type Field = [name: string, value: unknown]

/** Flattens nested values into the fields of a query or a form. `undefined` is left out. */
export function toFields(values: Query, format: QueryFormat = 'repeat'): Field[] {
  const flatten = (name: string, value: unknown): Field[] => {
    if (Array.isArray(value)) {
      const items = value.filter(item => item !== undefined)
      const nested = items.some(item => Array.isArray(item) || isPlainObject(item))
      if (format === 'comma' && !nested) return items.length ? [[name, items]] : []
      return items.flatMap((item, index) => flatten(itemName(name, index, format), item))
    }
    if (format !== 'repeat' && isPlainObject(value)) {
      return Object.entries(value).flatMap(([key, item]) => flatten(`${name}[${key}]`, item))
    }
    return value === undefined ? [] : [[name, value]]
  }
  return Object.entries(values).flatMap(([name, value]) => flatten(name, value))
}

function itemName(name: string, index: number, format: QueryFormat): string {
  if (format === 'repeat') return name
  return `${name}[${format === 'brackets' ? '' : index}]`
}

export function toText(value: unknown): string {
  if (value instanceof Date) return value.toISOString()
  return isPlainObject(value) ? JSON.stringify(value) : String(value ?? '')
}

export function encodeValue(value: unknown): string {
  return encodeURIComponent(toText(value))
}

export function stringifyQuery(query: Query, format?: QueryFormat): string {
  return toFields(query, format)
    .map(([name, value]) => `${encodeURIComponent(name)}=${[value].flat().map(encodeValue).join()}`)
    .join('&')
}

/** A name that is repeated becomes an array. */
export function parseQuery(search: string | URLSearchParams): Query {
  const values = new Map<string, string | string[]>()
  for (const [name, value] of new URLSearchParams(search)) {
    const earlier = values.get(name)
    if (Array.isArray(earlier)) earlier.push(value)
    else values.set(name, earlier === undefined ? value : [earlier, value])
  }
  return Object.fromEntries(values)
}

export function appendQuery(path: string, query: string): string {
  return query ? `${path}${path.includes('?') ? '&' : '?'}${query}` : path
}

/** A name or a value as a form writes it. */
export function formEncode(text: string): string {
  return new URLSearchParams({ _: text }).toString().slice(2)
}
