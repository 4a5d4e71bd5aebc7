import type { ApiCacheOptions } from '../../shared/types'
import { stateOf } from '../async-data/load'
import type { View } from '../async-data/types'
import { cacheOptionsOf } from '../cache/store'
import type { Reply } from '../cache/store'

let isPublishing = false

/** What the view's data was made from. */
export function replyOf(view: View): Reply | undefined {
  return stateOf(view).partylineReply
}

export function cacheOf({ current }: View): ApiCacheOptions {
  return (current.value && cacheOptionsOf(current.value.ctx)) ?? {}
}

/** Goes on at once with a value that is no promise, so that a change is on screen by the next tick. */
export function after<T, Next>(value: T | Promise<T>, next: (value: T) => Next): Next | Promise<Awaited<Next>> {
  return value instanceof Promise ? value.then(next) as Promise<Awaited<Next>> : next(value)
}

/** Applies `transform` and `pick`, as Nuxt does to what a handler gives. */
export function toShown({ given: { transform, pick } }: View, data: unknown): unknown {
  return after(transform ? transform(data) : data, (result) => {
    return pick ? Object.fromEntries(pick.map(name => [name, result[name]])) : result
  })
}

/** Puts data on screen, and leaves `status` and `error` as they are. */
export function publish(view: View, data: unknown): void {
  const { app, given, result } = view
  isPublishing = true
  try {
    if ((given as { serialize?: boolean }).serialize !== false) app.payload.data[view.dataKey()] = data
    result.data.value = data
  }
  finally {
    isPublishing = false
  }
}

/** For a watcher of `data`: whether this change is the module's own. */
export function isOwnChange(): boolean {
  return isPublishing
}
