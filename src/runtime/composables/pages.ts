import { computed } from 'vue'
import type { ComputedRef, Ref } from 'vue'
import type { ApiPage } from '../requests/paging'
import type { AnyPlannable, InputFor, OutputFor } from '../requests/types'
import type { Untyped } from '../shared/types'
import { splitOptions, withCallSite } from './async-data/arguments'
import { toSource } from './async-data/request-source'
import { toAwaitable } from './async-data/result'
import { useApiData } from './async-data/use-api-data'
import { useCurrentApp } from './call/context'
import { planWith } from './call/plan'
import { Follower } from './paging/follow'
import { LaterPages } from './paging/later-pages'
import type { Page } from './paging/later-pages'
import type { QueryInput, UseApiQueryOptions } from './query'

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
  /** Loads the next page. It never throws, and while a page is on its way it waits for that one. */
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
  const [dataOptions, callOptions] = splitOptions(options)
  const source = toSource(list, input, callOptions)

  const later: LaterPages = new LaterPages({
    app: useCurrentApp(),
    source,
    plan: next => planWith(list, next, { ...callOptions, latest: false }),
    first: () => first.data.value as Page | undefined,
    onShow: () => follower?.remember(),
  })
  const follower = import.meta.client ? new Follower(later) : undefined
  const first = useApiData({ ...source, sequel: follower }, dataOptions, callSite)

  const pages = computed(() => first.data.value ? [first.data.value as Page, ...later.shown.value.map(part => part.page)] : [])
  // While the first page loads, the one on screen may belong to the input before.
  const hasMore = computed(() => first.status.value === 'success' && !!pages.value.at(-1)?.next)

  async function loadMore(): Promise<void> {
    while (later.run.value?.isQuiet) await later.run.value.done
    if (later.run.value) return later.run.value.done
    if (hasMore.value) return later.load(later.shown.value, later.shown.value.length + 1)
  }

  // A list that is come back to is shown whole, so that the scroll position can be restored.
  const settled = (): Promise<void> | undefined => later.run.value?.isQuiet ? undefined : later.run.value?.done

  return toAwaitable(first.then(settled), {
    items: computed(() => pages.value.flatMap(page => page.items)),
    total: computed(() => pages.value.at(-1)?.total),
    hasMore,
    pending: computed(() => first.status.value === 'pending' || later.run.value?.isQuiet === false),
    refreshing: first.refreshing,
    error: computed(() => first.error.value ?? later.failure.value),
    loadMore,
    refresh: () => first.refresh().then(settled),
  } satisfies ApiPages<unknown>)
}
