import { heedClearing } from '../cache/clearing'
import { takeSnapshot, useEntry, useStore } from '../cache/store'
import type { Reply } from '../cache/store'
import { KEYED, OUTDATED } from '../payload/notes'
import { cacheFor } from './load'
import type { ResolvedCall, View } from './types'

/**
 * Takes what SSR fetched into the store, so that coming back to the page does not fetch it again.
 * `isLate` is for a component that hydrates after the app, when anything may have been written.
 */
export function keepServerData(view: View, resolved: ResolvedCall, isLate: boolean): Reply {
  const { app, given } = view
  const { subject, ctx: { options } } = resolved
  const { data } = app.payload
  const dataKey = view.dataKey()
  const snapshot = takeSnapshot(data[dataKey])
  snapshot.isShaped = !!(given.transform || given.pick || options.onResponse)

  // Also without a snapshot, the entry tells that clearing this key concerns the call.
  heedClearing(app, dataKey)
  const entry = useEntry(useStore(app), subject.key, subject, dataKey)

  const isCurrent = !isLate && !data[OUTDATED + subject.key] && (!given.key || data[KEYED + subject.key])
  if (isCurrent && cacheFor(view, resolved)) {
    // Only the reply as the API gave it, to the call as it is written, can answer others.
    if (snapshot.isShaped || options.onRequest) view.source.shaped?.keep(view, resolved, snapshot)
    else entry.snapshot ??= snapshot
  }
  return { ...resolved, snapshot }
}
