import type { AsyncData } from 'nuxt/app'
import { computed, onScopeDispose, shallowRef, watch } from 'vue'
import type { ComputedRef } from 'vue'
import type { ApiListInput, ApiPage } from '../requests/paging'
import { perform } from '../requests/tickets'
import type { AnyPlannable, InputFor, OutputFor, Plan } from '../requests/types'
import { hashCall } from '../shared/key'
import { isAbort } from '../shared/run'
import type { ApiContext, Untyped } from '../shared/types'
import { splitOptions, withCallSite } from './async-data/arguments'
import { toAwaitable } from './async-data/result'
import { planWith } from './call/plan'
import { useApiQuery } from './query'
import type { ReactiveInput, UseApiQueryOptions } from './query'

type ItemOf<List> = OutputFor<List> extends ApiPage<infer Item> ? Item : never
type Page = ApiPage<unknown>

/** `useApiQuery` as Nuxt's compiler calls it, with the call site last. */
type UseFirstPage = (...args: unknown[]) => AsyncData<Page | undefined, unknown>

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
 * A list that grows: the first page as with `useApiQuery`, and the others on demand.
 * It starts again when its input changes.
 * @example const { items, loadMore, hasMore } = await useApiPages(posts.list, { perPage: 20 })
 */
export function useApiPages<List extends AnyPlannable<ApiPage<unknown>>>(
  list: List,
  input?: ReactiveInput<InputFor<List>>,
  options?: Omit<UseApiQueryOptions<OutputFor<List>>, 'transform' | 'pick' | 'default'>,
): ApiPages<ItemOf<List>> & Promise<ApiPages<ItemOf<List>>>
export function useApiPages(list: AnyPlannable, ...args: unknown[]): unknown {
  const [input, options, callSite] = withCallSite(args)
  const first = (useApiQuery as UseFirstPage)(list, input, options, callSite)

  const later = shallowRef<Page[]>([])
  const loading = shallowRef<{ done: Promise<void>, controller: AbortController }>()
  const failure = shallowRef<unknown>()
  const pages = computed<Page[]>(() => first.data.value ? [first.data.value, ...later.value] : [])
  // While the first page loads, the one on screen may belong to the input before.
  const hasMore = computed(() => first.status.value === 'success' && !!pages.value.at(-1)?.next)

  function stop(): void {
    loading.value?.controller.abort()
    failure.value = undefined
    loading.value = undefined
  }

  function loadPage(next: ApiListInput, signal: AbortSignal): Promise<Page> {
    const [, callOptions] = splitOptions(options)
    // Pages from the cache could be of different ages, and overlap.
    const plan = planWith(list, next, { ...callOptions, cache: false, latest: false, signal })
    return perform(plan, plan.client)
  }

  /** Loads `count` pages after those in `kept`, and then shows them all. */
  function load(kept: Page[], count: number): Promise<void> {
    stop()
    const controller = new AbortController()
    const { signal } = controller

    async function run(): Promise<void> {
      const loaded = [...kept]
      try {
        while (loaded.length < kept.length + count) {
          const next = (loaded.at(-1) ?? first.data.value)?.next
          if (!next) break
          loaded.push(await loadPage(next, signal))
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

  function startAgain(): void {
    if (options.watch === false) return
    stop()
    later.value = []
  }

  /** The first page was loaded again, as after a write, so the ones that follow it have moved too. */
  function reloadLaterPages(): Promise<void> | undefined {
    if (later.value.length || loading.value) return load([], later.value.length)
  }

  if (import.meta.client) {
    const inputKey = (): string => keyOf(planWith(list, input, splitOptions(options)[1]))
    watch(inputKey, startAgain, { flush: 'sync' })
    watch(first.data, reloadLaterPages, { flush: 'sync' })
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

/** A plan's path still has its placeholders, so their values are added to the hash. */
function keyOf({ path, options }: Plan): string {
  return JSON.stringify(options.path) + hashCall({ endpointId: '', request: path, options } as ApiContext)
}
