import { watch } from 'vue'
import type { ApiContext } from '../../shared/types'
import { toArray } from '../../shared/values'
import { resolveSource, stateOf } from '../async-data/load'
import type { View } from '../async-data/types'
import { toResponse } from '../cache/cache'
import { useStore } from '../cache/store'
import type { Reply } from '../cache/store'
import { after, publish, replyOf, toShown } from './shown'

/** By Nuxt's state for a key: the last time that its data was made anew. An earlier one may still be in its `transform`. */
const latest = new WeakMap<object, object>()

/** Makes a view's data anew from its reply, with the provisional changes over it. */
export function reshow(view: View): unknown {
  const reply = replyOf(view)
  const state = stateOf(view)
  const turn = {}
  latest.set(state, turn)

  // A reply that has come already may still be in a callback or a `transform`, and would be shown without the change.
  const isLoading = (): boolean => view.result.status.value === 'pending' || view.result.refreshing.value
  if (isLoading()) watch(isLoading, () => latest.get(state) === turn && reshow(view), { once: true, flush: 'sync' })

  const sequel = view.source.sequel?.show()
  if (!reply || reply.snapshot.isShaped) return sequel

  const shown = after(after(toData(view, reply), data => toShown(view, data)), (data) => {
    if (latest.get(state) === turn && replyOf(view) === reply && hasData(view)) publish(view, data)
  })
  return Promise.all([shown, sequel])
}

/** What was cleared, or has failed to load, does not come back by a change. */
export function hasData(view: View): boolean {
  const { status } = view.result
  return status.value === 'success' || (status.value === 'pending' && !!replyOf(view))
}

/** What a call would give for a reply. Its `onResponse` callbacks may shape that, as a named request's `select` does. */
export function toData({ app, source }: View, reply: Reply): unknown {
  const { changes } = useStore(app)
  const response = toResponse(reply.snapshot)
  if (changes) response._data = changes.layOver(reply.subject, response._data)

  const resolved = resolveSource(app, source, reply.call)!
  const ctx = { ...resolved.ctx, response } satisfies ApiContext
  let done: unknown
  for (const callback of toArray(ctx.options.onResponse)) done = after(done, () => app.runWithContext(() => callback(ctx)))
  return after(done, () => response._data)
}
