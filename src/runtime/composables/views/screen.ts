import type { NuxtApp } from 'nuxt/app'
import { shallowRef } from 'vue'
import { dropCleared, useStore } from '../call/cache'
import { reset } from '../nuxt/async-data'
import { outlivePurge } from '../nuxt/clearing'
import { aroundLoads } from '../nuxt/loads'
import type { Matcher } from '../replies/reply'
import { dropCall, outdate } from '../replies/store'
import { displaysOf, hasMoved, useDisplay } from './displays'
import { dropUnshown } from './kept'
import { isForCall } from './notes'
import { isHeldBack } from './tasks'
import type { Display, View } from './types'

// Which views are on which key, in the browser. Nuxt keeps one state for a key, with the handler of its first view.

/** The key that Nuxt is starting a load for. */
let loading: string | undefined

/** False once Nuxt has started a load without saying its key. Views then have a key each, which costs requests. */
export const sharesKeys = /* @__PURE__ */ shallowRef(true)

/** Has the app's helpers reach the views. */
export function openScreen(app: NuxtApp): void {
  const store = useStore(app)
  if (store.reload) return
  store.reload = (matches, isForeign) => Promise.all(findDisplays(app, matches).map(display => reload(display, isForeign)))

  aroundLoads(app, (dataKey, start) => {
    const outer = loading
    loading = dataKey
    try {
      return start()
    }
    finally {
      loading = outer
    }
  })

  // This hook is older than that of any key of ours, so it runs first.
  app.hook('app:data:refresh', async (keys) => {
    const views = [...displaysOf(app).values()].flatMap(({ dataKey, views }) => !keys || keys.includes(dataKey) ? [...views] : [])
    for (const { call } of views) dropCall(store, call.value?.subject.key)
    // For a component that is yet to hydrate.
    for (const dataKey of keys ?? []) outdate(store, ({ key }) => isForCall(app.payload.data, dataKey, key))
    // Nuxt would load the call that such a view was last on.
    await Promise.all(views.map(view => hasMoved(view) && view.result.refresh()))
  })
}

export function findDisplays(app: NuxtApp, matches: Matcher): Display[] {
  const isMatch = ({ call }: View): unknown => call.value && matches(call.value.subject)
  return [...displaysOf(app).values()].filter(({ views }) => [...views].some(isMatch))
}

function reload(display: Display, isForeign?: boolean): unknown {
  const { view } = display
  const { state, given, options } = view
  if (state.status.value === 'idle') return
  // A write that the app sends by hand, such as the login itself, is not sent again for its outcome.
  if (isForeign && given.immediate === false && !view.call.value!.subject.isRead) return

  if (isForeign) reset(state, options)
  else if (isHeldBack(view)) return display.isOwed = true
  return Promise.all([...display.views].map(other => (other === view || hasMoved(other)) && other.load({ dedupe: 'cancel' })))
}

/** The display that a view's handler has been started for. There is none for a key that all views have left. */
export function findLoading(view: View): Display | undefined {
  const own = view.display.value
  // Not at once: Nuxt may still be setting the key up, and would lose track of it.
  if (!loading) queueMicrotask(() => sharesKeys.value = false)
  return !loading || loading === own.dataKey ? own : displaysOf(view.app).get(loading)
}

export function enter(view: View, dataKey: string): Display {
  const display = useDisplay(view, dataKey)
  display.view = view
  if (!view.isAction) display.views.add(view)
  return display
}

/** To be called before Nuxt learns that the view has left its key. */
export function leave(view: View): void {
  const { app } = view
  const display = view.display.value
  const displays = displaysOf(app)
  display.views.delete(view)
  const [other] = display.views
  if (other) {
    if (display.view === view) display.view = other
    return
  }

  display.task.value?.abort()
  displays.delete(display.dataKey)
  dropUnshown(app, view.call.value, displays.values())
  void outlivePurge(app, display.dataKey, () => dropCleared(app))
}
