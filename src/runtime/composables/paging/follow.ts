import { onScopeDispose, watch } from 'vue'
import { cacheFor } from '../async-data/load'
import type { Sequel, View } from '../async-data/types'
import type { Snapshot } from '../cache/store'
import { toData } from '../live/reshow'
import { after, replyOf } from '../live/shown'
import type { LaterPages, Page, Part } from './later-pages'

const MAX_LISTS = 200

/** How many later pages each list had when it was last seen. It outlasts the pages themselves, as after a write. */
const lengths = /* @__PURE__ */ new Map<string, number>()

/** Keeps the later pages in step with the first, in the browser. */
export class Follower implements Sequel {
  private view?: View
  /** The first page's reply that the later pages follow. */
  private followed?: Snapshot
  /** How many later pages the visitor has seen, which is how many a reload brings back. */
  private length = 0

  constructor(private later: LaterPages) {}

  start(view: View): void {
    const { current, result, given } = view
    this.view = view
    if (current.value && cacheFor(view, current.value)) this.length = lengths.get(idOf(view)) ?? 0

    if (given.watch !== false) watch(() => current.value?.subject.key, () => this.startAgain(), { flush: 'sync' })
    watch(result.status, status => this.follow(status), { flush: 'sync', immediate: true })
    onScopeDispose(() => {
      if (!this.later.run.value && !this.later.failure.value) this.remember()
      this.later.stop()
    }, true)
  }

  replies(): ReturnType<Sequel['replies']> {
    return this.later.parts().flatMap(part => part.reply ?? [])
  }

  reload(signal: AbortSignal): Promise<void> {
    return this.later.reloadQuietly(signal)
  }

  show(parts = this.later.parts()): Promise<unknown> {
    return Promise.all(parts.map(part => part.reply && after(toData(this.view!, part.reply), (page) => {
      part.page = page as Page
      this.later.redraw()
    })))
  }

  /** The pages hang on the first one's reply, so they are kept, aged and dropped with it. */
  remember(): void {
    const { view } = this
    if (!view || view.result.status.value !== 'success') return

    this.length = this.later.shown.value.length
    this.followed = replyOf(view)?.snapshot
    if (this.followed) this.followed.later = this.replies()
    lengths.delete(idOf(view))
    lengths.set(idOf(view), this.length)
    if (lengths.size > MAX_LISTS) lengths.delete(lengths.keys().next().value!)
  }

  private startAgain(): void {
    this.later.stop()
    this.later.shown.value = []
    this.length = 0
  }

  /** When the first page has been loaded again, as after a write, the ones that follow it have moved too. */
  private follow(status: string): void {
    if (status === 'idle' && this.followed) this.startAgain()
    if (status !== 'success') return

    const snapshot = replyOf(this.view!)?.snapshot
    if (snapshot && snapshot === this.followed) return
    if (!this.length) return this.later.stop()

    const kept = (snapshot?.later ?? []).slice(0, this.length).map(reply => ({ reply }) as Part)
    void this.later.load(kept, this.length, () => this.show(kept))
  }
}

function idOf({ dataKey, current }: View): string {
  return dataKey() + current.value?.subject.key
}
