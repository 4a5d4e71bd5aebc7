import { computed, shallowRef, watchEffect } from 'vue'
import type { ComputedRef } from 'vue'
import type { ApiIssue, Plan } from '../../requests/types'

/** Follows the issues of the input. They are `undefined` until an asynchronous schema has had its first say. */
export function useIssues(plan: () => Plan): ComputedRef<ApiIssue[] | undefined> {
  const checked = computed(() => plan().check())
  const lastAwaited = shallowRef<ApiIssue[]>()
  watchEffect(async () => {
    const result = checked.value
    if (!(result instanceof Promise)) return
    const found = await result
    if (result === checked.value) lastAwaited.value = found
  })
  return computed(() => checked.value instanceof Promise ? lastAwaited.value : checked.value)
}
