import type { AsyncData, AsyncDataOptions, NuxtApp } from 'nuxt/app'
import type { ApiCallOptions, ApiContext } from '../../shared/types'
import type { Subject } from '../cache/store'
import type { AppEndpoint } from '../call/endpoint'

export type Data = AsyncData<unknown, unknown>

export interface DescribedCall {
  path: string
  options: ApiCallOptions
}

export type Send = (path: string, options: ApiCallOptions) => Promise<unknown>

export interface DataSource {
  endpoint: AppEndpoint
  /** The call as the inputs describe it now. */
  describe: () => DescribedCall
  /** Stands between the composable and each call, as a named request's queue does. */
  send?: (call: DescribedCall, send: Send) => Promise<unknown>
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
  /** Empty while the input is bad. */
  current: { readonly value: ResolvedCall | undefined }
  /** Sets this use's result apart from that of others which make the same call. */
  site: string
  /** The key for `useAsyncData`, as the inputs are now. */
  key: () => string
  /** The handler and the options for `useAsyncData`. */
  load: (app: NuxtApp, context: { signal: AbortSignal }) => Promise<unknown>
  options: AsyncDataOptions<unknown>
  /** Drops the call's reply from the cache. */
  evict: () => void
}
