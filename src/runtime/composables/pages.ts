import { computed, onScopeDispose, shallowRef, watch } from 'vue'
import type { ComputedRef } from 'vue'
import type { ApiPage } from '../requests/paging'
import { perform } from '../requests/tickets'
import type { AnyPlannable, InputFor, OutputFor } from '../requests/types'
import { hashCall } from '../shared/key'
import { isAbort } from '../shared/run'
import type { Untyped } from '../shared/types'
import { splitOptions, toAwaitable } from './data'
import { planWith, useApiQuery, withCallSite } from './query'
import type { ReactiveInput, UseApiQueryOptions } from './query'

type ItemOf<List> = OutputFor<List> extends ApiPage<infer Item> ? Item : never

export interface ApiPages<Item> {
  /** The items of all the pages that are loaded. */
  items: ComputedRef<Item[]>
  total: ComputedRef<number | undefined>
  hasMore: ComputedRef<boolean>
  pending: ComputedRef<boolean>
  error: ComputedRef<Untyped>
  /** Loads the next page. It never throws, and while a page is on its way it waits for that one. */
  loadMore: () => Promise<void>
  /** Loads all the pages again. */
  refresh: () => Promise<void>
}

/**
 * A list that grows: the first page as with `useApiQuery`, and the others on demand. It starts again when its input changes.
 * @example const { items, loadMore, hasMore } = await useApiPages(posts.list, { perPage: 20 })
 */
export function useApiPages<List extends AnyPlannable<ApiPage<unknown>>>(
  list: List,
  input?: ReactiveInput<InputFor<List>>,
  options?: Omit<UseApiQueryOptions<OutputFor<List>>, 'transform' | 'pick' | 'default'>,
): ApiPages<ItemOf<List>> & Promise<ApiPages<ItemOf<List>>>
export function useApiPages(list: AnyPlannable, ...args: Untyped[]): unknown {
  const [input, options, callSite] = withCallSite(args)
  const first = (useApiQuery as Untyped)(list, input, options, callSite)

  const later = shallowRef<ApiPage<unknown>[]>([])
  const loading = shallowRef<{ done: Promise<void>, controller: AbortController }>()
  const failure = shallowRef<unknown>()
  const pages = computed<ApiPage<unknown>[]>(() => first.data.value ? [first.data.value, ...later.value] : [])
  // While the first page loads, the one on screen may belong to the input before.
  const hasMore = computed(() => first.status.value === 'success' && !!pages.value.at(-1)?.next)

  function stop(): void {
    loading.value?.controller.abort()
    loading.value = failure.value = undefined
  }

  /** Loads `count` pages after those in `kept`, and then shows them all. */
  function load(kept: ApiPage<unknown>[], count: number): Promise<void> {
    stop()
    const controller = new AbortController()
    const { signal } = controller

    async function run(): Promise<void> {
      const loaded = [...kept]
      try {
        for (let next; loaded.length < kept.length + count && (next = (loaded.at(-1) ?? first.data.value)?.next);) {
          // Pages from the cache could be of different ages, and overlap.
          const plan = planWith(list, next, { ...splitOptions(options)[1], cache: false, latest: false, signal })
          loaded.push(await perform(plan, plan.client))
        }
      }
      catch (error) {
        if (!isAbort(error, signal)) failure.value = error
      }
      if (signal.aborted) return
      later.value = loaded
      loading.value = undefined
    }
    loading.value = { done: Promise.resolve().then(run), controller }
    return loading.value.done
  }

  if (import.meta.client) {
    const inputKey = (): string => {
      const { path, options: planned } = planWith(list, input, splitOptions(options)[1])
      return JSON.stringify(planned.path) + hashCall({ endpointId: '', request: path, options: planned } as Untyped)
    }
    watch(inputKey, () => {
      if (options.watch === false) return
      stop()
      later.value = []
    }, { flush: 'sync' })
    // The first page was loaded again, as after a write, so the ones that follow it have moved too.
    watch(first.data, () => later.value.length || loading.value ? load([], later.value.length) : undefined, { flush: 'sync' })
    onScopeDispose(stop, true)
  }

  return toAwaitable(first, {
    items: computed(() => pages.value.flatMap(page => page.items)),
    total: computed(() => pages.value.at(-1)?.total),
    hasMore,
    pending: computed(() => first.status.value === 'pending' || !!loading.value),
    error: computed(() => first.error.value ?? failure.value),
    loadMore: async () => loading.value?.done ?? (hasMore.value ? load(later.value, 1) : undefined),
    async refresh() {
      await first.refresh()
      await loading.value?.done
    },
  } satisfies ApiPages<unknown>)
}
