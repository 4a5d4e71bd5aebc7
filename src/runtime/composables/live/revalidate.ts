import { watch } from 'vue'
import type { View } from '../async-data/types'
import { reloadQuietly } from './reload'
import { cacheOf, replyOf } from './shown'

/** `staleWhileRevalidate`: data that the store gave past its `maxAge` is replaced by a request. */
export function revalidate(view: View, since: number): void {
  let askedAt = since

  watch([view.result.status, view.dataKey], ([status], [before]) => {
    // The first load began before this code had arrived.
    if (status !== 'success' && before) askedAt = Date.now()
    if (status === 'success' && wasStale(view, askedAt)) void reloadQuietly(view)
  }, { immediate: true, flush: 'sync' })
}

function wasStale(view: View, askedAt: number): boolean {
  const { maxAge = 0, staleWhileRevalidate } = cacheOf(view)
  const age = askedAt - (replyOf(view)?.snapshot.time ?? askedAt)
  return !!staleWhileRevalidate && age > 0 && age >= maxAge * 1000
}
