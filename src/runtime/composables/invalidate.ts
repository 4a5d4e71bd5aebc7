import type { ApiDataFilter } from '../shared/types'
import { useCurrentApp } from './call/context'
import { invalidate } from './call/writes'
import { toMatcher } from './replies/matchers'

/**
 * Drops cached data, and loads again what is on screen. Without a filter it drops everything.
 * @example await invalidateApiData({ endpoint: 'shop', path: 'posts' })
 */
export function invalidateApiData(filter: ApiDataFilter = {}): Promise<void> {
  return invalidate(useCurrentApp(), toMatcher(filter))
}
