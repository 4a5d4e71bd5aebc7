import type { AsyncData, AsyncDataOptions, NuxtError } from 'nuxt/app'
import type { MappedResponseType, ResponseType } from 'ofetch'
import type { MaybeRef, MaybeRefOrGetter, Ref } from 'vue'
import type { ApiCallOptions, Untyped } from '../../shared/types'
import type { ReactiveOptions } from '../call/option-types'

export type KeysOf<T> = (T extends T ? keyof T & string : never)[]
type Picked<T, Keys extends string[]> = T extends unknown[]
  ? T
  : T extends object
    ? keyof T extends Keys[number] ? T : Pick<T, Keys[number] & keyof T>
    : T

/** What `data` holds before there is any: `null` in Nuxt 3, `undefined` in Nuxt 4. */
export type NoData = Exclude<AsyncData<never, never>['error']['value'], object>

type PollInterval = number | false | null | undefined

/** While it is `null` or `undefined`, no request is made. */
export type DataPath<Path = string> = MaybeRefOrGetter<Path | null | undefined>

/** The options of `useAsyncData`, with `watch: false` as in `useFetch`. */
export interface DataOptions<Res, Data, Keys extends KeysOf<Data>, Default>
  extends Omit<AsyncDataOptions<Res, Data>, 'watch' | 'pick' | 'default' | 'transform' | 'timeout'> {
  /** More sources to watch, or `false` to ignore changes of the path and the options too. */
  watch?: AsyncDataOptions<Res>['watch'] | false
  /** Shapes the reply. Only the result goes into the page's payload. */
  transform?: (reply: Res) => Data | Promise<Data>
  /** Keeps only these keys of the result. */
  pick?: Keys
  /** The value of `data` until there is a result. */
  default?: () => Default | Ref<Default>
  /**
   * Milliseconds from the end of one request to the next, or `false` to stop. It rests while the tab is hidden or offline.
   * @example job => job?.done ? false : 2000
   */
  poll?: MaybeRef<PollInterval> | ((data: NoInfer<Data> | NoData) => PollInterval)
  /**
   * Asks again when the tab is shown again, or the network is back, unless the data is younger than `cache.maxAge`.
   * @example ['focus', 'online']
   */
  refreshOn?: readonly ('focus' | 'online')[]
  /** Milliseconds to wait after an input changes. The first load and `refresh()` do not wait. */
  debounce?: number
}

export type UseApiDataOptions<
  Res = Untyped,
  Data = Res,
  Keys extends KeysOf<Data> = KeysOf<Data>,
  Default = NoData,
  R extends ResponseType = ResponseType,
> = DataOptions<Res, Data, Keys, Default> & ReactiveOptions<Omit<ApiCallOptions<NoInfer<Res>, R>, 'event'>>

export type ApiData<Data, Keys extends string[], Default, ErrorBody = Untyped>
  = WithRefreshing<Awaited<AsyncData<Picked<Data, Keys> | Default, NuxtError<ErrorBody> | NoData>>>

interface Refreshing {
  /** A request is under way that leaves the data on screen: for `poll`, `refreshOn`, stale data or `updateApiData`. */
  refreshing: Readonly<Ref<boolean>>
}

type WithRefreshing<Result> = Result & Refreshing & Promise<Result & Refreshing>

export interface UseApiData {
  /** Like `useFetch`, for this endpoint. The path and the request options may be refs or getters. */
  <T = Untyped, Data = T, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData>(
    path: DataPath,
    options?: UseApiDataOptions<T, Data, Keys, Default, 'json'>,
  ): ApiData<Data, Keys, Default>
  <T = Untyped, Data = T, Keys extends KeysOf<Data> = KeysOf<Data>, Default = Data>(
    path: DataPath,
    options: UseApiDataOptions<T, Data, Keys, Default, 'json'> & { default: unknown },
  ): ApiData<Data, Keys, Default>
  <R extends ResponseType, Data = MappedResponseType<R>, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData>(
    path: DataPath,
    options: UseApiDataOptions<MappedResponseType<R>, Data, Keys, Default, R> & { responseType: R },
  ): ApiData<Data, Keys, Default>
}
