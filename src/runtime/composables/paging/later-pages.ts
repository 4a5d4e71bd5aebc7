import type { NuxtApp } from 'nuxt/app'
import { shallowRef, triggerRef } from 'vue'
import type { ApiListInput, ApiPage } from '../../requests/paging'
import { perform } from '../../requests/tickets'
import type { Plan } from '../../requests/types'
import { eitherSignal, isAbort } from '../../shared/run'
import type { ApiCacheOptions } from '../../shared/types'
import { noteReply, resolveSource } from '../async-data/load'
import type { DataSource, DataState } from '../async-data/types'
import type { Reply } from '../cache/store'
import { callApi } from '../call/call'

export type Page = ApiPage<unknown>

/** A page, and in the browser the reply that it was made from. */
export interface Part {
  page: Page
  reply?: Reply
}

interface Run {
  parts: Part[]
  controller: AbortController
  /** It shows neither as pending nor, if it fails, by a shorter list. */
  isQuiet: boolean
  done: Promise<void>
}

export interface List {
  app: NuxtApp
  source: DataSource
  plan: (input: ApiListInput) => Plan
  first: () => Page | undefined
  onShow: () => void
}

/** The pages after the first. Those of one run are shown together. */
export class LaterPages {
  readonly shown = shallowRef<Part[]>([])
  readonly run = shallowRef<Run>()
  readonly failure = shallowRef<unknown>()

  constructor(private list: List) {}

  /** Those that are shown, and those that are about to be. */
  parts(): Part[] {
    return [...new Set([...this.shown.value, ...this.run.value?.parts ?? []])]
  }

  /** After a part's page has been replaced. */
  redraw(): void {
    triggerRef(this.shown)
  }

  stop(): void {
    this.run.value?.controller.abort()
    this.run.value = undefined
    this.failure.value = undefined
  }

  /** Shows `count` pages: those in `kept`, which `prepare` may have work to do on, and then new ones. It never rejects. */
  load(kept: Part[], count: number, prepare?: () => unknown): Promise<void> {
    return this.start(kept, false, async (parts, signal) => {
      try {
        await prepare?.()
        await this.fill(parts, count, signal)
      }
      catch (error) {
        if (!isAbort(error, signal)) this.failure.value = error
      }
    })
  }

  /** Replaces all the pages, or rejects and leaves them. */
  async reloadQuietly(callers: AbortSignal): Promise<void> {
    while (this.run.value && !this.run.value.isQuiet) await this.run.value.done
    callers.throwIfAborted()
    const count = this.shown.value.length
    // Equal lists share their requests.
    await this.start([], true, (parts, ours) => this.fill(parts, count, eitherSignal(callers, ours), { maxAge: 0 }))
  }

  private start(kept: Part[], isQuiet: boolean, work: (parts: Part[], signal: AbortSignal) => Promise<void>): Promise<void> {
    this.stop()
    const controller = new AbortController()
    const { signal } = controller
    const parts = [...kept]

    const runAndShow = async (): Promise<void> => {
      try {
        await work(parts, signal)
        if (!signal.aborted) this.shown.value = parts
      }
      finally {
        if (!signal.aborted) this.run.value = undefined
      }
      if (!signal.aborted) this.list.onShow()
    }
    const result = Promise.resolve().then(runAndShow)
    this.run.value = { parts, controller, isQuiet, done: result.catch(() => {}) }
    return result
  }

  private async fill(parts: Part[], count: number, signal: AbortSignal, cache?: ApiCacheOptions): Promise<void> {
    while (parts.length < count) {
      const next = (parts.at(-1)?.page ?? this.list.first())?.next
      if (!next) return
      parts.push(await this.fetchPage(next, signal, cache))
    }
  }

  private async fetchPage(input: ApiListInput, signal: AbortSignal, cache?: ApiCacheOptions): Promise<Part> {
    const { app, source } = this.list
    const plan = this.list.plan(input)
    const resolved = resolveSource(app, source, plan)!
    const { ctx, subject } = resolved
    const state: DataState = {}
    const around = import.meta.client ? noteReply(app, resolved, state) : undefined

    const { _data: page } = await perform({ ...plan, options: { ...plan.options, signal } }, (_path, sent) => {
      // Pages from the cache could be of different ages, and overlap.
      if (typeof ctx.options.cache !== 'string') ctx.options.cache = false
      ctx.options.signal = sent.signal
      return callApi(app, source.endpoint, ctx, { key: subject.key, cache, needsHead: true, around })
    })
    return { page: page as Page, reply: state.partylineReply }
  }
}
