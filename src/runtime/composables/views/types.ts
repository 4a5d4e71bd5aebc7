import type { NuxtApp } from 'nuxt/app'
import type { MaybeRefOrGetter, Ref, ShallowRef } from 'vue'
import type { ApiCallOptions, ApiContext } from '../../shared/types'
import type { AppEndpoint } from '../call/endpoint'
import type { Data, DataOptions, Handler } from '../nuxt/async-data'
import type { Mark, Reply, Subject } from '../replies/reply'
import type { UseApiDataOptions } from './data-types'

export type Middleware = (next: () => Promise<unknown>, context: Parameters<Handler>[1]) => unknown

/** The caller's options, with those that only Nuxt 4 has. */
export type Given = UseApiDataOptions & { middleware?: Middleware[], enabled?: MaybeRefOrGetter<boolean>, serialize?: boolean }

export interface DescribedCall {
  path: string
  options: ApiCallOptions
}

export type Send = (path: string, options: ApiCallOptions) => Promise<unknown>

/** What a view loads. */
export interface Source {
  endpoint: AppEndpoint
  /** The options of the call, with their refs. */
  inputs: ApiCallOptions
  /** The call as the inputs describe it now, or for a later page. There is none while the path is `null`. */
  describe: (page?: unknown) => DescribedCall | undefined
  /** Stands between the view and each call, as a named request's queue does. */
  send?: (call: DescribedCall, send: Send) => Promise<unknown>
  /** Makes the value of a list from its first page. Without `load`, only the pages that are at hand count. */
  extend?: (display: Display, first: Answer, load?: Load) => Promise<unknown>
  /** How many pages the view wants. */
  length?: Ref<number>
}

/** A call with its refs read, its defaults added and its key worked out. */
export interface ResolvedCall {
  call: DescribedCall
  ctx: ApiContext
  subject: Subject
  /** It is cached because reads are, and not because the app has asked for that. */
  isCachedByDefault: boolean
}

/** What a call has given, after its callbacks. */
export interface Answer {
  result: unknown
  reply?: Reply
}

/** One use of a data composable. */
export interface View {
  app: NuxtApp
  source: Source
  given: Given
  /** Those that `useAsyncData` has got. */
  options: DataOptions
  /** In the browser, what its inputs describe now. */
  wanted: { call: Readonly<View['call']>, dataKey: Readonly<Ref<string>> }
  /** A write from an event handler. It is sent each time, and never by an invalidation. */
  isAction?: boolean
  /** The call that it shows: `undefined` while there is no path, and `null` while the input is bad. */
  call: ShallowRef<ResolvedCall | null | undefined>
  display: ShallowRef<Display>
  /** Nuxt's state for the key that it is on. */
  state: Data
  /** Loads with its own inputs, and takes a kept reply if there is one. */
  load: Data['refresh']
  /** What the composable returns. */
  result: Data & { refreshing: Readonly<Ref<boolean>> }
  /** The end of the first load, as far as an `await` is to wait for that. */
  ready: PromiseLike<unknown>
  /** What a load waits for before it reads the inputs. */
  pause?: (signal: AbortSignal) => Promise<void>
  /** Told before the app itself asks for a refresh. */
  onRefresh?: () => void
}

/** What the views on one key of Nuxt's data show together. */
export interface Display {
  dataKey: string
  views: Set<View>
  /** The one whose inputs the next load takes. */
  view: View
  /** What the data was made from, if that is known. */
  reply?: Reply
  task: ShallowRef<Task | undefined>
  /** It is to be loaded again in the background, as soon as nothing stands in the way. */
  isOwed?: boolean
  /** A change was made while it was loading. */
  isBehind?: boolean
}

export interface Load {
  signal: AbortSignal
  /** Its replies get the changes that were made after this one. */
  since: Mark
  /** It replaces data that stays on screen meanwhile. */
  isReload?: boolean
}

/** A load that Nuxt does not know of, and that leaves `status` alone. */
export interface Task extends Load {
  abort: () => void
  done: Promise<void>
}
