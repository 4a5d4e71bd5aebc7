import type { Data } from './types'

/** Makes `refresh`, `execute` and `clear` drop the cached reply first. */
export function withRefresh(
  asyncData: Data,
  evict: () => void,
  extra?: () => object | undefined,
  ready: PromiseLike<unknown> = asyncData,
): Data {
  const refresh: Data['refresh'] = (options) => {
    evict()
    return asyncData.refresh({ ...options, ...extra?.() })
  }
  const clear = (): void => {
    evict()
    asyncData.clear()
  }
  const { data, error, status, pending } = asyncData
  return toAwaitable(ready, { data, error, status, pending, refresh, execute: refresh, clear }) as Data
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
