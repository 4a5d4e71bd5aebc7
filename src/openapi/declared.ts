import { escapeKey } from '../runtime/server/policy/allow-keys'
import { nameOf, toPairs } from '../runtime/server/policy/search'
import type { DescribedField, Fields } from './fields'
import type { Operation } from './operations'

/** What `'schema'` stands for in `allowHeaders` and `allowQuery`. */
export interface Declared {
  headers: string[]
  keys: string[]
}

export function declaredBy({ path, parameters }: Operation, { query }: Fields): Declared {
  const headers = parameters.filter(node => node.in === 'header').map(({ name }) => String(name).toLowerCase())
  const inTemplate = toPairs(path.split('?')[1] ?? '').map(pair => escapeKey(nameOf(pair)))
  return { headers, keys: [...new Set([...inTemplate, ...query.flatMap(patternsOf)])] }
}

function patternsOf({ name, keys = [], isOpen, kinds, style }: DescribedField): string[] {
  // The properties of such an object are keys of their own, and it may have any.
  if (isOpen) return ['*']

  const mayNest = kinds ? kinds.includes('object') || kinds.includes('array') : style === 'deepObject'
  const nested = mayNest && style !== 'json' ? [`${escapeKey(name)}[*]`] : []
  return [escapeKey(name), ...nested, ...keys.map(escapeKey)]
}
