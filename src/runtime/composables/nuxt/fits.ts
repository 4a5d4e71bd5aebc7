import type { NuxtApp } from 'nuxt/app'
import { isBinary } from '../../shared/body'
import { isPlainObject } from '../../shared/values'

type Reducers = Record<string, (value: unknown) => unknown>

const LEAVES = [Date, RegExp, URL, URLSearchParams]

/** Whether Nuxt can write a value into the page. One that it cannot write fails the whole page. */
export function fitsPayload(app: NuxtApp, root: unknown): boolean {
  const reducers = (app.ssrContext as { '~payloadReducers'?: Reducers })['~payloadReducers'] ?? {}
  const isReduced = (value: unknown): boolean => Object.values(reducers).some(reduce => reduce(value))

  // A Set's iterator also visits what is added on the way, and each object once.
  const found = new Set([root])
  for (const value of found) {
    if (isLeaf(value)) continue
    const parts = partsOf(value)
    if (!parts && !isReduced(value)) return false
    for (const part of parts ?? []) {
      if (!isLeaf(part)) found.add(part)
    }
  }
  return true
}

function isLeaf(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol'
  return !value || isBinary(value) || LEAVES.some(type => value instanceof type)
}

function partsOf(value: unknown): Iterable<unknown> | undefined {
  if (Array.isArray(value) || value instanceof Set || value instanceof Map) return value
  if (isPlainObject(value) && !Object.hasOwn(value, '__proto__')) return Object.values(value)
}
