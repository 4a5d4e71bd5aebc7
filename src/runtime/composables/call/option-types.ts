import type { MaybeRef, MaybeRefOrGetter, Ref } from 'vue'
import type { ApiCallOptions } from '../../shared/types'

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

interface Provided {
  defaults?: ReactiveOptions<ApiCallOptions>
  /**
   * Whatever replies depend on and calls do not show, such as the visitor or a tenant. When it changes, kept replies are
   * dropped, and what is on screen is cleared and loaded again.
   * @example () => user.value?.id
   */
  scope?: Readonly<Ref<unknown>> | (() => unknown)
}

/** What a plugin provides as `apiParty`. Refs and getters are read anew for each call. */
export interface ApiPartyDefaults<Id extends string = string> extends Provided {
  endpoints?: { [K in Id]?: Provided }
}
