import type { NuxtError } from 'nuxt/app'
import { toValue } from 'vue'
import { isAbort } from '../../shared/run'
import { useStore } from '../call/cache'
import { createError } from '../nuxt/app'
import { markLoaded } from '../nuxt/async-data'
import { pagesOf } from '../replies/reply'
import { hasMoved } from './displays'
import { isEqual } from './equal'
import { loadValue } from './load'
import type { Display, Task, View } from './types'
import { after, throughMiddleware, toShown, valueOf } from './value'

// What changes a display's data beside Nuxt's own loads. One thing at a time does, and each in one step.

let publishing = false

/** Puts data on screen, and leaves `status` and `error` as they are. */
export function publish({ dataKey, view: { app, given, state } }: Display, data: unknown): void {
  publishing = true
  try {
    if (given.serialize !== false) app.payload.data[dataKey] = data
    state.data.value = data
  }
  finally {
    publishing = false
  }
}

/** For a watcher of `data`: whether this change is the module's own. */
export function isPublishing(): boolean {
  return publishing
}

export function isLoading({ view, task }: Display): boolean {
  return !!task.value || view.state.status.value === 'pending'
}

/** The data has been asked for and Nuxt is not loading it, and the view has a call to make. */
export function canReload({ given, call, state: { status } }: View): boolean {
  return !!call.value && toValue(given.enabled) !== false && (status.value === 'success' || status.value === 'error')
}

/** A write is under way whose change lies over the data. A reply could hold it already, which would then show twice. */
export function isHeldBack({ app, call }: View): boolean {
  return [...useStore(app).provisional].some(({ matches }) => call.value && matches(call.value.subject))
}

/** Runs `work` in place of the display's present task. It must not reject. */
export function runTask(display: Display, work: (task: Task) => Promise<void>, isReload?: boolean): Promise<void> {
  const controller = new AbortController()
  const end = (): void => {
    if (display.task.value === task) display.task.value = undefined
  }
  const task: Task = {
    isReload,
    since: useStore(display.view.app).latest,
    signal: controller.signal,
    abort() {
      controller.abort()
      end()
    },
    done: Promise.resolve().then(() => task.signal.aborted ? undefined : work(task)).finally(end).then(() => settle(display)),
  }
  display.task.value?.abort()
  display.task.value = task
  return task.done
}

/** Does what had to wait for a load to end. */
export function settle(display: Display): void {
  if (isLoading(display) || !display.views.size) return
  if (display.isBehind) void show(display)
  if (display.isOwed) reloadQuietly(display.view)
}

/** Loads a view's data again in the background, now or as soon as nothing stands in the way. */
export function reloadQuietly(view: View): void {
  const display = view.display.value
  if (!canReload(view) || display.task.value?.isReload) return
  display.view = view
  if (display.task.value || isHeldBack(view)) display.isOwed = true
  else void (hasMoved(view) ? view.load() : reloadNow(display))
}

/** The old data stays on screen meanwhile, and also if the load fails. */
export function reloadNow(display: Display): Promise<void> {
  return runTask(display, async (task) => {
    const before = display.reply
    try {
      const data = await toShown(display.view, await loadValue(display, task))
      if (task.signal.aborted) return

      const { app, state } = display.view
      const [old, latest] = [before, display.reply].map(reply => pagesOf(reply).map(page => page.data))
      const isSameReply = !before || before.isShaped || isEqual(old, latest)
      if (!isSameReply || !isEqual(state.data.value, data)) publish(display, data)
      markLoaded(app, state)
    }
    catch (error) {
      if (!isAbort(error, task.signal)) display.view.state.error.value = createError(error as NuxtError)
    }
  }, true)
}

/** By display: the last time that its data was made anew. An earlier one may still be in its `transform`. */
const lastShows = /* @__PURE__ */ new WeakMap<Display, AbortController>()

/** Makes a display's data anew from its reply, with the changes so far. */
export function show(display: Display): unknown {
  const { view, reply } = display
  // A reply that has come already may still be in a callback or a `transform`, and would be shown without the change.
  display.isBehind = isLoading(display)
  if (!reply || reply.isShaped || !view.call.value || view.state.status.value === 'idle') return

  const controller = new AbortController()
  lastShows.set(display, controller)
  const value = throughMiddleware(view, controller.signal, () => valueOf(display, reply))
  return after(after(value, made => toShown(view, made)), (data) => {
    if (lastShows.get(display) === controller && display.reply === reply && display.views.size) publish(display, data)
  })
}
