import { copy, toArray } from '../../shared/values'
import { useStore } from '../call/cache'
import { dataOf } from '../replies/changes'
import { toResponse } from '../replies/reply'
import type { Reply } from '../replies/reply'
import { resolveSource } from './source'
import type { Display, View } from './types'

// From a reply to what is on screen: the changes, `onResponse`, the later pages, `middleware`, `transform` and `pick`.

/** Goes on at once with a value that is no promise, so that a change is on screen by the next tick. */
export function after<T>(value: T | Promise<T>, next: (value: T) => unknown): unknown {
  return value instanceof Promise ? value.then(next) : next(value)
}

/** What a call would give for a reply. Its `onResponse` callbacks may shape that, as a named request's `select` does. */
export function resultOf({ app, source, call }: View, reply: Reply): unknown {
  if (reply.isShaped) return copy(reply.data)

  const response = toResponse(reply, dataOf(useStore(app), reply))
  const ctx = { ...(reply.input ? resolveSource(app, source, reply.input) : call.value)!.ctx, response }
  let done: unknown
  for (const callback of toArray(ctx.options.onResponse)) done = after(done, () => app.runWithContext(() => callback(ctx)))
  return after(done, () => response._data)
}

/** What a load would give for a reply, and for the pages that hang on it. */
export function valueOf(display: Display, reply: Reply): unknown {
  const { view } = display
  return after(resultOf(view, reply), result => view.source.extend?.(display, { result, reply }) ?? result)
}

/** Run here and not by Nuxt, so that it holds for values that Nuxt does not load, too. */
export function throughMiddleware({ given }: View, signal: AbortSignal, make: () => unknown): unknown {
  const chain = (given.middleware ?? []).reduceRight<() => unknown>((next, middleware) => {
    return () => middleware(async () => next(), { signal })
  }, make)
  return chain()
}

/** Applies `transform` and `pick`, as Nuxt does to what a handler gives. */
export function toShown({ given: { transform, pick } }: View, value: unknown): unknown {
  return after(transform ? transform(value) : value, (result) => {
    return pick ? Object.fromEntries(pick.map(name => [name, result[name]])) : result
  })
}
