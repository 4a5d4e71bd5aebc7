import { watch } from 'vue'
import type { Ref } from 'vue'
import { toArray } from '../../shared/values'
import type { View } from '../async-data/types'
import { isFresh } from '../cache/store'
import { isVisible, useListener } from './presence'
import { reloadQuietly } from './reload'
import { cacheOf, replyOf } from './shown'

/** `refreshOn`: asks again when the tab is shown again, or the network is back. */
export function refreshOn(view: View, isActive: Ref<boolean>): void {
  let isOwed = false

  function refresh(): void {
    isOwed = !isActive.value
    if (!isOwed && !isYoung(view)) void reloadQuietly(view)
  }

  for (const occasion of toArray<unknown>(view.given.refreshOn)) {
    if (occasion === 'focus') useListener(document, 'visibilitychange', () => isVisible() && refresh())
    else if (occasion === 'online') useListener(window, 'online', refresh)
    else throw new TypeError(`\`refreshOn\` takes 'focus' and 'online', not ${JSON.stringify(occasion)}.`)
  }
  watch(isActive, () => isOwed && refresh())
}

function isYoung(view: View): boolean {
  const snapshot = replyOf(view)?.snapshot
  return !!snapshot && !view.result.error.value && isFresh(snapshot, cacheOf(view).maxAge ?? 0)
}
