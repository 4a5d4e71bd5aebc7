import { computed, shallowRef, watch } from 'vue'
import type { ComputedRef } from 'vue'
import { isAbort } from '../../shared/run'
import { pagesOf } from '../replies/reply'
import { cacheFor } from '../views/source'
import { isLoading, publish, runTask } from '../views/tasks'
import type { Answer, Display, Load, View } from '../views/types'
import { addPages, pagesIn, toList } from './pages'
import type { Page } from './pages'

const MAX_LISTS = 200

/** How many pages each list had when it was last seen. It outlasts the pages themselves, as after a write. */
const lengths = /* @__PURE__ */ new Map<string, number>()

/** How long one view's list is, and its growing. The pages themselves are the value of its display. */
export class GrowingList {
  /** How many pages it wants. */
  readonly length = shallowRef(1)
  /** Why a later page is missing. */
  readonly failure = shallowRef<unknown>()
  /** The `loadMore` that is under way. */
  readonly growth = shallowRef<Promise<void>>()
  /** How many pages it shows, and of which call. That changes only together with them. */
  private shown = shallowRef<{ length: number, key?: string }>({ length: 1 })
  private view!: View

  readonly pages: ComputedRef<Page[]> = computed(() => this.loaded().slice(0, this.shown.value.length))

  readonly hasMore: ComputedRef<boolean> = computed(() => {
    const status = this.view.state.status.value
    // While the first page loads, the one on screen may belong to the input before.
    const isCurrent = status === 'success' || (status === 'pending' && this.shown.value.key === this.key())
    return isCurrent && !!this.pages.value.at(-1)?.next
  })

  /** For the view's source. A list that Nuxt loads ends before a page that fails, and a reload is all or nothing. */
  readonly extend = async (display: Display, { result, reply }: Answer, load?: Load): Promise<unknown> => {
    const pages = [result as Page]
    if (load) this.failure.value = undefined
    await addPages(display, pages, reply, load).catch((error) => {
      if (!load || load.isReload || isAbort(error, load.signal)) throw error
      this.failure.value = error
    })
    return toList(pages)
  }

  attach(view: View): void {
    this.view = view
    if (import.meta.server) return
    const { call, state } = view
    if (call.value && cacheFor(view, call.value)) this.length.value = lengths.get(this.id()) ?? 1

    watch(() => this.key(), () => this.startAgain(), { flush: 'sync' })
    watch(state.status, (status, before) => {
      if (status === 'idle' && before) this.startAgain()
      if (status === 'success') this.showAll()
    }, { flush: 'sync', immediate: true })
    watch(this.pages, () => state.status.value === 'success' && this.remember(), { immediate: true })
  }

  loadMore(): Promise<void> {
    const { growth, length } = this
    if (!growth.value && (this.hasMore.value || this.view.state.status.value === 'pending')) {
      this.failure.value = undefined
      // A load that is under way, or that overtakes this one, then brings the page along.
      length.value = Math.min(length.value, this.loaded().length || 1) + 1
      if (this.hasMore.value) this.showAll()
      const growing = this.grow().finally(() => growth.value === growing && (growth.value = undefined))
      growth.value = growing
    }
    return growth.value ?? Promise.resolve()
  }

  private async grow(): Promise<void> {
    const { view } = this
    const { state, display } = view
    while (display.value.views.has(view)) {
      const loaded = this.loaded()
      const isShort = state.status.value === 'success' && loaded.length < this.length.value && loaded.at(-1)?.next
      if (isLoading(display.value)) await (display.value.task.value?.done ?? state.refresh({ dedupe: 'defer' }))
      else if (isShort) await runTask(display.value, load => this.append(display.value, load))
      else break
    }
    if (state.status.value === 'success') this.showAll()
  }

  private async append(display: Display, load: Load): Promise<void> {
    const pages = this.loaded()
    const count = pages.length
    // The payload would hold more than the first reply stands for.
    if (import.meta.server) display.reply = undefined
    display.view = this.view
    try {
      await addPages(display, pages, pagesOf(display.reply).slice(0, count).at(-1), load)
      // Those that were there may have been changed meanwhile.
      if (!load.signal.aborted) publish(display, toList([...this.loaded().slice(0, count), ...pages.slice(count)]))
    }
    catch (error) {
      if (!load.signal.aborted) this.length.value = count
      if (!isAbort(error, load.signal)) this.failure.value = error
    }
  }

  private startAgain(): void {
    this.length.value = 1
    this.failure.value = undefined
    this.growth.value = undefined
  }

  private showAll(): void {
    this.shown.value = { length: this.length.value, key: this.key() }
  }

  private remember(): void {
    lengths.delete(this.id())
    lengths.set(this.id(), this.pages.value.length)
    if (lengths.size > MAX_LISTS) lengths.delete(lengths.keys().next().value!)
  }

  private loaded(): Page[] {
    return pagesIn(this.view.state.data.value)
  }

  private key(): string | undefined {
    return this.view.call.value?.subject.key
  }

  private id(): string {
    return this.view.display.value.dataKey + this.key()
  }
}
