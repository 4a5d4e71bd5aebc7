import type { AsyncData, AsyncDataOptions, NuxtApp } from 'nuxt/app'
import type { ComponentInternalInstance, EffectScope, Ref } from 'vue'
import type { ApiCallOptions, ApiContext } from '../../shared/types'
import type { Reply, Snapshot, Subject } from '../cache/store'
import type { AppEndpoint } from '../call/endpoint'
import type { UseApiDataOptions } from '../data-types'

export type Data = AsyncData<unknown, unknown>
export type ApiDataResult = Data & { refreshing: Ref<boolean> }

export interface DescribedCall {
  path: string
  options: ApiCallOptions
}

/** What a load waits for before it reads the inputs. */
export type Pause = (signal: AbortSignal) => Promise<void>

export type Send = (path: string, options: ApiCallOptions) => Promise<unknown>

export interface DataSource {
  endpoint: AppEndpoint
  /** The caller's options, with their refs. */
  inputs: object
  /** The call as the inputs describe it now. There is none while the path is `null`. */
  describe: () => DescribedCall | undefined
  /** Stands between the composable and each call, as a named request's queue does. */
  send?: (call: DescribedCall, send: Send) => Promise<unknown>
  shaped?: ShapedData
  /** What `useApiPages` shows after the data. */
  sequel?: Sequel
}

/** A store for results from the server that are not the reply itself. */
export interface ShapedData {
  keep: (view: View, call: ResolvedCall, snapshot: Snapshot) => void
  recall: (view: View, call: ResolvedCall) => Promise<unknown> | undefined
}

/** Nuxt's own state for a data key, which equal composables share, and which lasts as long as they do. */
export interface DataState {
  /** What the data was made from. */
  partylineReply?: Reply
}

export interface Sequel {
  /** Learns whose sequel it is. */
  start: (view: View) => void
  replies: () => Reply[]
  /** Loads it again, without showing that. */
  reload: (signal: AbortSignal) => Promise<void>
  /** Makes it anew from its replies. */
  show: () => unknown
}

/** A call with its refs read, its defaults added and its key worked out. */
export interface ResolvedCall {
  call: DescribedCall
  ctx: ApiContext
  subject: Subject
}

/** One use of a data composable, as far as the server and the browser agree on it. */
export interface DataCall {
  app: NuxtApp
  source: DataSource
  given: UseApiDataOptions
  /** `undefined` while there is no path, and `null` while the input is bad. */
  current: { readonly value: ResolvedCall | null | undefined }
  /** Sets this use's result apart from that of others which make the same call. */
  site: string
  /** The key for `useAsyncData`. */
  dataKey: () => string
  /** The options for `useAsyncData`. Nuxt reads them whenever it needs one, so they can be changed later. */
  options: AsyncDataOptions<unknown>
  /** Drops the call's reply from the cache. */
  evict: () => void
}

/** A use in the browser, for as long as it is on screen. */
export interface View extends DataCall {
  result: ApiDataResult
  scope?: EffectScope
  instance: ComponentInternalInstance | null
  /** Set if the data is kept live. It gives what a load has to wait for. */
  live?: Promise<Pause | undefined>
  /** Loads the data again, unless it was never asked for. */
  reload: () => unknown
  /** Told before the app itself asks for a refresh. */
  onRefresh?: () => void
}
