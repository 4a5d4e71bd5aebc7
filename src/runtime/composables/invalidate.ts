import type { ApiDataFilter } from '../shared/types'
import { invalidate, toMatcher } from './cache/invalidation'
import { useCurrentApp } from './call/context'

/**
 * Drops cached data, and loads again what is on screen. Without a filter it drops everything,
 * as is needed after a login or a logout.
 * @example await invalidateApiData({ endpoint: 'shop', path: 'posts' })
 */
export function invalidateApiData(filter: ApiDataFilter = {}): Promise<void> {
  return invalidate(useCurrentApp(), toMatcher(filter))
}
