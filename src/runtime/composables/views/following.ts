import { computed, shallowRef, toValue, watch } from 'vue'
import { useStore } from '../call/cache'
import { fetchedPayloadOf } from '../nuxt/hydration'
import { dropCall } from '../replies/store'
import { watchInputs } from './inputs'
import { adopt, vetFetchedPayload } from './kept'
import { enter, leave, sharesKeys } from './screen'
import { tryResolve } from './source'
import { settle } from './tasks'
import type { View } from './types'

let count = 0

/** Gives a view the call and the key that its inputs describe. */
export function describeInputs(view: View, site: string): void {
  const { app, source, given } = view
  const id = ++count
  const call = computed(() => tryResolve(app, source))
  const dataKey = computed(() => {
    // Views without a path have nothing in common.
    const own = call.value === undefined || !sharesKeys.value ? `~${id}` : ''
    return toValue(given.key) || `$p${site}${call.value?.subject.key ?? ''}${own}`
  })
  view.wanted = { call, dataKey }
  view.call = shallowRef(call.value)
}

/** Has a view go wherever its inputs lead. With `watch: false`, it goes only when it next loads. */
export function followInputs(view: View): void {
  if (view.given.watch === false) return
  watchInputs(view, () => evict(view))
  watch([view.wanted.call, view.wanted.dataKey], () => follow(view), { flush: 'sync' })
}

/** Drops the kept reply to the call as it is now. */
export function evict({ app, wanted }: View): void {
  dropCall(useStore(app), wanted.call.value?.subject.key)
}

/** Moves a view to the call that its inputs describe. If that has another key, Nuxt loads it. */
export function follow(view: View): void {
  const call = view.wanted.call.value
  const dataKey = view.wanted.dataKey.value
  const isNewKey = dataKey !== view.display.value.dataKey
  if (isNewKey) leave(view)
  else if (view.call.value?.subject.key !== call?.subject.key) view.display.value.task.value?.abort()

  view.call.value = call
  const isInPayload = vetFetchedPayload(view, dataKey)
  view.display.value = enter(view, dataKey)
  if (!isNewKey || !isInPayload) return
  adopt(view, fetchedPayloadOf(view.app))
  settle(view.display.value)
}
