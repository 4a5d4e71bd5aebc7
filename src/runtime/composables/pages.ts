import { computed } from 'vue'
import type { ComputedRef, Ref } from 'vue'
import type { ApiPage } from '../requests/paging'
import type { AnyPlannable, InputFor, OutputFor } from '../requests/types'
import type { Untyped } from '../shared/types'
import { useLiveView } from './live/live'
import { GrowingList } from './paging/list'
import type { QueryInput, UseApiQueryOptions } from './query'
import { withCallSite } from './views/arguments'
import { toSource } from './views/request-source'
import { toAwaitable } from './views/use-view'

type ItemOf<List> = OutputFor<List> extends ApiPage<infer Item> ? Item : never

export interface ApiPages<Item> {
  /** The items of all the pages that are loaded. */
  items: ComputedRef<Item[]>
  total: ComputedRef<number | undefined>
  hasMore: ComputedRef<boolean>
  pending: ComputedRef<boolean>
  /** The pages are being loaded again, and stay on screen meanwhile. */
  refreshing: Readonly<Ref<boolean>>
  error: ComputedRef<Untyped>
  /** Loads the next page. It never throws, and waits for a page or a reload that is under way. */
  loadMore: () => Promise<void>
  /** Loads all the pages again. */
  refresh: () => Promise<void>
}

/**
 * A list that grows: the first page as with `useApiQuery`, and the others on demand.
 * It starts again when its input changes, and is as long as it was when the visitor comes back to it.
 * @example const { items, loadMore, hasMore } = await useApiPages(posts.list, { perPage: 20 })
 */
export function useApiPages<List extends AnyPlannable<ApiPage<unknown>>>(
  list: List,
  input?: QueryInput<InputFor<List>>,
  options?: Omit<UseApiQueryOptions<OutputFor<List>>, 'transform' | 'pick' | 'default'>,
): ApiPages<ItemOf<List>> & Promise<ApiPages<ItemOf<List>>>
export function useApiPages(list: AnyPlannable, ...args: unknown[]): unknown {
  const [input, options, callSite] = withCallSite(args)
  const growing = new GrowingList()
  const { pages, hasMore, failure, growth, extend, length } = growing
  const view = useLiveView({ ...toSource(list, input, options), extend, length }, options, callSite)
  const { status, error, refreshing, refresh } = view.result
  growing.attach(view)

  return toAwaitable(view, {
    items: computed(() => pages.value.flatMap(page => page.items)),
    total: computed(() => pages.value.at(-1)?.total),
    hasMore,
    pending: computed(() => status.value === 'pending' || !!growth.value),
    refreshing,
    error: computed(() => error.value ?? failure.value),
    loadMore: () => growing.loadMore(),
    refresh: async () => void await refresh(),
  } satisfies ApiPages<unknown>)
}
