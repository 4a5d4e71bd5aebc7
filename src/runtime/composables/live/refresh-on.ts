import { watch } from 'vue'
import type { Ref } from 'vue'
import { toArray } from '../../shared/values'
import { cacheOptionsOf } from '../call/cache'
import { isFresh } from '../replies/reply'
import { reloadQuietly } from '../views/tasks'
import type { View } from '../views/types'
import { isVisible, useListener } from './presence'

/** `refreshOn`: asks again when the tab is shown again, or the network is back. */
export function refreshOn(view: View, isActive: Ref<boolean>): void {
  let isOwed = false

  function refresh(): void {
    isOwed = !isActive.value
    if (!isOwed && !isYoung(view)) reloadQuietly(view)
  }

  for (const occasion of toArray<unknown>(view.given.refreshOn)) {
    if (occasion === 'focus') useListener(document, 'visibilitychange', () => isVisible() && refresh())
    else if (occasion === 'online') useListener(window, 'online', refresh)
    else reportError(new TypeError(`\`refreshOn\` takes 'focus' and 'online', not ${JSON.stringify(occasion)}.`))
  }
  watch(isActive, () => isOwed && refresh())
}

function isYoung({ call, display, state }: View): boolean {
  const { reply } = display.value
  return !!reply && !!call.value && !state.error.value && isFresh(reply, cacheOptionsOf(call.value.ctx)?.maxAge ?? 0)
}
