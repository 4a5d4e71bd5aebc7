import type { Query } from './types'
import { isPlainObject } from './values'

/** A name and its value. The value is an array only in the comma format. */
export type Field = [name: string, value: unknown]

/** The fields of the default format, in which an array repeats its name. `undefined` is left out. */
export function toRepeatedFields(values: Query): Field[] {
  return Object.entries(values).flatMap(([name, value]) => {
    return [value].flat(Infinity).filter(item => item !== undefined).map((item): Field => [name, item])
  })
}

export function toText(value: unknown): string {
  if (value instanceof Date) return value.toISOString()
  return isPlainObject(value) ? JSON.stringify(value) : String(value ?? '')
}

export function encodeValue(value: unknown): string {
  return encodeURIComponent(toText(value))
}

export function stringifyFields(fields: Field[]): string {
  return fields.map(([name, value]) => `${encodeValue(name)}=${[value].flat().map(encodeValue)}`).join('&')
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
