import type { NuxtError } from 'nuxt/app'
import { effectScope, onScopeDispose, toValue, watch } from 'vue'
import type { MaybeRefOrGetter } from 'vue'
import { isAbort } from '../../shared/run'
import { resolveSource, sendCall, stateOf } from '../async-data/load'
import type { View } from '../async-data/types'
import { useStore } from '../cache/store'
import { isEqual } from './equal'
import { isOwnChange, publish, replyOf, toShown } from './shown'
import { createError } from '#app'

interface Reload {
  controller: AbortController
  done?: Promise<void>
}

interface ReloadSettings {
  /** A request that is under way does not count. */
  anew?: boolean
  /** The later pages of a list are loaded too. */
  withSequel?: boolean
}

/** By Nuxt's state for a key, so that views which share it make one. */
const running = new WeakMap<object, Reload>()

/** The data has been asked for and is not loading, and the view has a call to make. */
export function canReload({ given, current, result: { status } }: View): boolean {
  const { enabled } = given as { enabled?: MaybeRefOrGetter<boolean> }
  return !!current.value && toValue(enabled) !== false && (status.value === 'success' || status.value === 'error')
}

/** Loads a view's data again while the old stays on screen. It never rejects. */
export function reloadQuietly(view: View, { anew, withSequel = true }: ReloadSettings = {}): Promise<void> | undefined {
  const state = stateOf(view)
  const earlier = running.get(state)
  if (!canReload(view) || view.scope?.active === false) return
  if (earlier && !anew) return earlier.done

  const reload: Reload = { controller: new AbortController() }
  running.set(state, reload)
  earlier?.controller.abort()

  const sharers = [...new Set([view, ...useStore(view.app).views])].filter(other => stateOf(other) === state)
  const setRefreshing = (value: boolean): void => sharers.forEach(({ result }) => result.refreshing.value = value)
  const scope = view.scope?.run(effectScope) ?? effectScope(true)
  scope.run(() => {
    abortOnChange(view, () => scope.stop())
    onScopeDispose(() => {
      reload.controller.abort()
      if (running.get(state) !== reload) return
      running.delete(state)
      setRefreshing(false)
    })
  })

  setRefreshing(true)
  reload.done = load(view, withSequel ? sharers : [], reload.controller.signal).finally(() => scope.stop())
  return reload.done
}

/** A reply that began before a change must not undo it: another input, a refresh, or data that the app has set itself. */
function abortOnChange({ dataKey, result: { data, status } }: View, abort: () => void): void {
  watch([dataKey, () => status.value === 'pending' || status.value === 'idle'], abort, { flush: 'sync' })
  watch(data, () => isOwnChange() || abort(), { flush: 'sync' })
}

async function load(view: View, withSequels: View[], signal: AbortSignal): Promise<void> {
  const { app, source, result } = view
  const before = replyOf(view)?.snapshot

  try {
    // No age is young enough, but an equal call in flight is joined.
    const data = await sendCall(view, resolveSource(app, source)!, signal, { maxAge: 0 })
    const shown = await toShown(view, data)
    if (signal.aborted) return

    const isSameReply = !before || before.isShaped || isEqual(before.data, replyOf(view)?.snapshot.data)
    if (!isSameReply || !isEqual(result.data.value, shown)) publish(view, shown)
    await Promise.all(withSequels.map(other => other.source.sequel?.reload(signal)))
    if (signal.aborted) return
    clearError(view)
    result.status.value = 'success'
  }
  catch (error) {
    if (!isAbort(error, signal)) result.error.value = createError(error as NuxtError)
  }
}

function clearError({ app, result }: View): void {
  // Nuxt 3 says `null` for no error, and Nuxt 4 `undefined`.
  if (result.error.value) result.error.value = app.versions.nuxt!.startsWith('3') ? null : undefined
}
