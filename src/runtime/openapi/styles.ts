import { encodeValue } from '../shared/query'
import { stringifyQuery } from '../shared/query-formats'
import { isPlainObject } from '../shared/values'
import { DELIMITERS, kindOf } from './description'
import type { Kind, Writing } from './description'

// Writes a value by its style (OpenAPI 3.1, 4.8.12.6). `parameters.ts` does the inverse.

/** The text for a placeholder in a path. */
export function writeSegment(name: string, value: unknown, { style, kinds }: Writing): string {
  if (style === 'json') return encodeValue(toJson(value, kinds))
  if (style.startsWith('matrix')) return writePairs(name, value, { style }).map(pair => `;${pair}`).join('')

  const isExploded = style.endsWith('*')
  const entries = entriesOf(value)
  const parts = isExploded ? entries.map(entry => entry.join('=')) : entries.flat()
  return style.startsWith('label') ? `.${parts.join(isExploded ? '.' : ',')}` : parts.join()
}

/** The `name=value` pairs for a query or a form. */
export function writePairs(name: string, value: unknown, { style, kinds }: Writing): string[] {
  const key = encodeValue(name)
  if (style === 'json') return [`${key}=${encodeValue(toJson(value, kinds))}`]
  if (style === 'deepObject') return stringifyQuery({ [name]: withoutNulls(value) }, 'indices').split('&').filter(Boolean)

  if (!style.endsWith('*')) {
    const parts = entriesOf(value).flat()
    return parts.length ? [`${key}=${parts.join(DELIMITERS[style] ?? ',')}`] : []
  }
  const toPairs = ([ownName, item]: [string, unknown]): string[] =>
    itemsOf(item).map(one => `${encodeValue(ownName)}=${encodeItem(one)}`)
  return isPlainObject(value) ? Object.entries(value).flatMap(toPairs) : toPairs([name, value])
}

/** A string may be the JSON itself, and is taken for that if it holds the right kind of value. */
function toJson(value: unknown, kinds?: Kind[]): string {
  return typeof value === 'string' && isJsonOf(value, kinds) ? value : JSON.stringify(value)
}

export function isJsonOf(text: string, kinds?: Kind[]): boolean {
  try {
    const kind = kindOf(JSON.parse(text))
    return !kinds || kinds.includes(kind)
  }
  catch {
    return false
  }
}

/** A URL has no way to say `null`, so it is left out. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return itemsOf(value).map(withoutNulls)
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).flatMap(([name, item]) => item == null ? [] : [[name, withoutNulls(item)]]))
}

export function itemsOf(value: unknown): unknown[] {
  return [value].flat().filter(item => item != null)
}

/** `[name, value]` for each property of an object, and `[value]` for each item of anything else. */
function entriesOf(value: unknown): string[][] {
  if (!isPlainObject(value)) return itemsOf(value).map(item => [encodeItem(item)])
  return Object.entries(value).filter(([, item]) => item != null).map(entry => entry.map(encodeItem))
}

/** The styles say nothing of what lies deeper, so that is JSON. */
function encodeItem(item: unknown): string {
  return encodeValue(Array.isArray(item) ? JSON.stringify(item) : item)
}
