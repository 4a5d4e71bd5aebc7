import type { ApiDataFilter, CheckedFilter } from '../shared/types'
import { useCurrentApp } from './call/context'
import { readFilter } from './call/filter'
import { invalidate } from './call/writes'

/**
 * Drops cached data, and loads again what is on screen. Without a filter it drops everything.
 * @example await invalidateApiData({ endpoint: 'shop', path: 'posts' })
 */
export function invalidateApiData<Id extends string | undefined = string>(filter?: CheckedFilter<Id>): Promise<void>
export function invalidateApiData(filter: ApiDataFilter = {}): Promise<void> {
  return invalidate(useCurrentApp(), readFilter(filter))
}
