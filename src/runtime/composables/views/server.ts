import type { NuxtApp } from 'nuxt/app'
import { shallowRef, toValue } from 'vue'
import type { ShallowRef } from 'vue'
import { useStore } from '../call/cache'
import { useAsyncData } from '../nuxt/app'
import { reset } from '../nuxt/async-data'
import type { Handler } from '../nuxt/async-data'
import { dropCall } from '../replies/store'
import { displaysOf, useDisplay } from './displays'
import { ask, cacheFor, resolveSource, tryResolve } from './source'
import type { Display, View } from './types'
import { throughMiddleware } from './value'
import { writeNotes } from './write-notes'

/** The server's view. Nothing is watched, so its first call and its first key are the only ones. */
export function useOnServer(view: View, site: string): void {
  const { app, source, given, options } = view
  const first = tryResolve(app, source)
  const dataKey = toValue(given.key) || `$p${site}${first?.subject.key ?? ''}`
  if (!displaysOf(app).size) noteOnceRendered(app, displaysOf(app))
  const display = useDisplay(view, dataKey)
  display.views.add(view)
  view.call = { value: first } as View['call']
  view.display = { value: display } as ShallowRef<Display>

  // By a second load, an input that is not reactive may have changed.
  let unused = options.immediate === false ? undefined : first
  async function load(signal: AbortSignal): Promise<unknown> {
    const resolved = unused ?? resolveSource(app, source)
    unused = undefined
    // Nuxt drops the result of a load that has been cleared, but only once it knows of that load.
    if (!resolved) return Promise.resolve().then(() => reset(view.state, options))

    const { result, reply } = await ask(display, resolved, { signal, since: useStore(app).latest }, cacheFor(view, resolved))
    display.reply = reply
    return result
  }
  const handler: Handler = (_app, { signal }) => throughMiddleware(view, signal, () => load(signal)) as Promise<unknown>

  if (first === undefined) options.immediate = false
  const ready = useAsyncData(dataKey, handler, options)
  const state = ready as unknown as View['state']
  if (first === undefined) reset(state, options)

  const evict = (): void => dropCall(useStore(app), first?.subject.key)
  const refresh: View['load'] = (settings) => {
    evict()
    return state.refresh(settings)
  }
  const clear = (): void => {
    evict()
    state.clear()
  }
  const { data, error, status, pending } = state
  view.state = state
  view.ready = ready
  view.result = { data, error, status, pending, refreshing: shallowRef(false), refresh, execute: refresh, clear }
}

function noteOnceRendered(app: NuxtApp, displays: Map<string, Display>): void {
  app.hook('app:rendered', () => {
    writeNotes(app, displays.values())
    // As the store does.
    for (const display of displays.values()) display.reply = undefined
    displays.clear()
  })
}
