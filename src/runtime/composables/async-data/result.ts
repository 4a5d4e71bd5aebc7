import { shallowRef, unref } from 'vue'
import type { ApiDataResult, Data, DataCall } from './types'

/** Nuxt's result, with another `refresh`, and a `clear` that drops the cached reply too. */
export function toResult({ evict }: DataCall, asyncData: Data, refresh: Data['refresh']): ApiDataResult {
  const clear = (): void => {
    evict()
    asyncData.clear()
  }
  const { data, error, status, pending } = asyncData
  return { data, error, status, pending, refreshing: shallowRef(false), refresh, execute: refresh, clear } as ApiDataResult
}

/** The state of a use that has no path. */
export function rest({ options }: DataCall, asyncData: Pick<Data, 'clear' | 'data'>): void {
  asyncData.clear()
  // Nuxt 3 does not go back to the default by itself.
  asyncData.data.value = unref(options.default!())
}

/** `result`, which can also be awaited until `ready`. */
export function toAwaitable<T extends object>(ready: PromiseLike<unknown>, result: T): T & Promise<T> {
  const promise = Promise.resolve(ready).then(() => result)
  // Own methods, as in Nuxt, so that a spread of the result can still be awaited.
  return Object.assign(promise, result, {
    then: promise.then.bind(promise),
    catch: promise.catch.bind(promise),
    finally: promise.finally.bind(promise),
  })
}
