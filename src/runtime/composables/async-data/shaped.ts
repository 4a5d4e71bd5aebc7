import { copy, toArray } from '../../shared/values'
import { heedClearing } from '../cache/clearing'
import { isFresh, useEntry, useStore } from '../cache/store'
import { cacheFor, stateOf } from './load'
import type { ShapedData } from './types'

/** What a named request has made of its reply on the server answers the same call site again. */
export const shapedData: ShapedData = {
  keep({ app, given, site, dataKey }, { ctx, subject }, snapshot) {
    // A function of the app's may read state, and would give something else once that has changed.
    const callbacks = [...toArray(ctx.options.onRequest), ...toArray(ctx.options.onResponse)]
    if (given.transform || !callbacks.every(callback => 'isFixed' in callback)) return
    useEntry(useStore(app), idOf(site, subject.key), subject, dataKey()).snapshot = snapshot
  },

  recall(view, resolved) {
    const { app, site, dataKey } = view
    const { entries } = useStore(app)
    const { key } = resolved.subject
    const cache = cacheFor(view, resolved)
    if (!cache) return
    heedClearing(app, dataKey())

    const snapshot = entries.get(idOf(site, key))?.snapshot
    const isSuperseded = [...entries.values()].some(entry => entry.key === key && entry.snapshot?.head)
    if (!snapshot || isSuperseded || !isFresh(snapshot, cache.maxAge)) return

    stateOf(view).partylineReply = { ...resolved, snapshot }
    return Promise.resolve(copy(snapshot.data))
  },
}

function idOf(site: string, key: string): string {
  return `${key} ${site}`
}
