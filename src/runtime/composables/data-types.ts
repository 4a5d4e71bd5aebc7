import type { AsyncData, AsyncDataOptions, NuxtError } from 'nuxt/app'
import type { MappedResponseType, ResponseType } from 'ofetch'
import type { MaybeRef, MaybeRefOrGetter, Ref } from 'vue'
import type { ApiCallOptions, Untyped } from '../shared/types'

type FunctionOption = `on${string}` | '$fetch' | 'parseResponse' | 'retryDelay'
type DeepOption = 'path' | 'query' | 'params' | 'headers' | 'body'
type Leaf = Blob | Date | FormData | Headers | URLSearchParams | ArrayBuffer | ArrayBufferView

/** A value, a ref or a getter, at any depth. */
export type DeepReactive<T> = MaybeRefOrGetter<T extends Leaf
  ? T
  : T extends object ? T | { [K in keyof T]: DeepReactive<T[K]> } : T>

export type ReactiveOptions<Options> = {
  [K in keyof Options]: K extends FunctionOption
    ? MaybeRef<Options[K]>
    : K extends DeepOption ? DeepReactive<Options[K]> : MaybeRefOrGetter<Options[K]>
}

/** What a plugin provides as `apiParty`. Refs and getters are read anew for each call. */
export interface ApiPartyDefaults<Id extends string = string> {
  defaults?: ReactiveOptions<ApiCallOptions>
  endpoints?: { [K in Id]?: { defaults?: ReactiveOptions<ApiCallOptions> } }
}

export type KeysOf<T> = (T extends T ? keyof T & string : never)[]
type Picked<T, Keys extends string[]> = T extends unknown[]
  ? T
  : T extends object
    ? keyof T extends Keys[number] ? T : Pick<T, Keys[number] & keyof T>
    : T

/** What `data` holds before there is any: `null` in Nuxt 3, `undefined` in Nuxt 4. */
export type NoData = Exclude<AsyncData<never, never>['error']['value'], object>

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
}

export type UseApiDataOptions<
  Res = Untyped,
  Data = Res,
  Keys extends KeysOf<Data> = KeysOf<Data>,
  Default = NoData,
  R extends ResponseType = ResponseType,
> = DataOptions<Res, Data, Keys, Default> & ReactiveOptions<Omit<ApiCallOptions<NoInfer<Res>, R>, 'event'>>

export type ApiData<Data, Keys extends string[], Default, ErrorBody = Untyped>
  = AsyncData<Picked<Data, Keys> | Default, NuxtError<ErrorBody> | NoData>

export interface UseApiData {
  /** Like `useFetch`, for this endpoint. The path and the request options may be refs or getters. */
  <T = Untyped, Data = T, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData>(
    path: MaybeRefOrGetter<string>,
    options?: UseApiDataOptions<T, Data, Keys, Default, 'json'>,
  ): ApiData<Data, Keys, Default>
  <T = Untyped, Data = T, Keys extends KeysOf<Data> = KeysOf<Data>, Default = Data>(
    path: MaybeRefOrGetter<string>,
    options: UseApiDataOptions<T, Data, Keys, Default, 'json'> & { default: unknown },
  ): ApiData<Data, Keys, Default>
  <R extends ResponseType, Data = MappedResponseType<R>, Keys extends KeysOf<Data> = KeysOf<Data>, Default = NoData>(
    path: MaybeRefOrGetter<string>,
    options: UseApiDataOptions<MappedResponseType<R>, Data, Keys, Default, R> & { responseType: R },
  ): ApiData<Data, Keys, Default>
}
