import { computed, getCurrentInstance, getCurrentScope, onMounted, onScopeDispose, shallowRef, watch } from 'vue'
import type { ComponentInternalInstance } from 'vue'
import { useStore } from '../call/cache'
import { followScope } from '../call/scope'
import { onNuxtReady } from '../nuxt/app'
import { bindData, markLoaded, PAST_THE_PAYLOAD, reset } from '../nuxt/async-data'
import type { Handler } from '../nuxt/async-data'
import { fetchedPayloadOf, isHydrating } from '../nuxt/hydration'
import { chooseBeginning } from './beginning'
import { displaysOf, hasMoved } from './displays'
import { describeInputs, evict, follow, followInputs } from './following'
import { adopt, findNote, vetFetchedPayload } from './kept'
import { loadValue } from './load'
import { enter, findLoading, leave, openScreen } from './screen'
import { isPublishing, settle } from './tasks'
import type { View } from './types'

/** Set while a view goes to another key just before it loads. The load that Nuxt starts there would only be cancelled. */
let isMoving = false

/** The browser's view. It follows its inputs from key to key, and goes on from where the server has left off. */
export function useInBrowser(view: View, site: string): void {
  const { app, source } = view
  openScreen(app)
  followScope(app, useStore(app), source.endpoint.id)
  describeInputs(view, site)
  begin(view)
  watchState(view)
}

function begin(view: View): void {
  const { app, given, options } = view
  const instance = getCurrentInstance()
  const call = view.call.value
  const dataKey = view.wanted.dataKey.value
  const takesOver = isHydrating(app)
  const note = takesOver ? findNote(app.payload.data, dataKey) : undefined
  const neighbour = displaysOf(app).get(dataKey)?.view
  view.isAction = !!call && !call.subject.isRead && !getCurrentScope() && !note

  const beginning = chooseBeginning({
    hasPath: call !== undefined,
    isImmediate: given.immediate !== false,
    note,
    trustsPayload: given.server !== false && !given.getCachedData,
    isAction: view.isAction,
    showsOtherCall: !takesOver && !!neighbour && neighbour.call.value?.subject.key !== call?.subject.key,
  })

  const isInFetchedPayload = !takesOver && vetFetchedPayload(view, dataKey)
  view.display = shallowRef(enter(view, dataKey))
  followInputs(view)
  onScopeDispose(() => leave(view), true)
  const handler: Handler = (_app, { signal }) => handle(view, signal)
  const state = bindData(app, () => view.display.value.dataKey, handler, options, beginning === 'nuxt')
  view.state = state
  view.ready = state
  addControls(view, instance)

  if (beginning === 'rest') reset(state, options)
  if (beginning === 'load') {
    const loaded = view.load()
    if (note || !given.lazy) view.ready = loaded
  }
  if (beginning === 'payload' && (!neighbour || state.status.value === 'idle')) {
    state.data.value = app.payload.data[dataKey]
    markLoaded(app, state)
    // By the time that a component hydrates late, the app may have cleared or refreshed anything.
    adopt(view, app.payload.data, app.isHydrating)
  }
  if (isInFetchedPayload) adopt(view, fetchedPayloadOf(app))
}

/** Nuxt runs the handler of a key's first view, which may have gone to another key since. */
async function handle(view: View, signal: AbortSignal): Promise<unknown> {
  const display = findLoading(view)
  if (!display || isMoving) throw new DOMException('No view wants this load.', 'AbortError')
  display.task.value?.abort()
  return loadValue(display, { signal, since: useStore(view.app).latest })
}

function addControls(view: View, instance: ComponentInternalInstance | null): void {
  const { app, state } = view
  view.load = (settings) => {
    const moves = hasMoved(view)
    isMoving = true
    if (moves) follow(view)
    isMoving = false
    view.display.value.view = view
    const isPastPayload = app.isHydrating && instance?.isMounted
    return state.refresh({ ...settings, ...isPastPayload && PAST_THE_PAYLOAD, ...moves && { dedupe: 'cancel' } })
  }

  const refresh: View['load'] = (settings) => {
    evict(view)
    view.onRefresh?.()
    return view.load(settings)
  }
  const clear = (): void => {
    evict(view)
    state.clear()
  }
  const { data, error, status, pending } = state
  const refreshing = computed(() => !!view.display.value.task.value?.isReload)
  view.result = { data, error, status, pending, refreshing, refresh, execute: refresh, clear }
}

/** Keeps the display true to Nuxt's state, which the app and Nuxt's helpers change as they like. */
function watchState(view: View): void {
  const { state, display } = view
  watch(state.status, (status) => {
    if (status === 'idle' || status === 'error') display.value.reply = undefined
    if (status === 'idle') display.value.task.value?.abort()
    else settle(display.value)
  }, { flush: 'sync' })
  // A reply that began before the app has set the data itself must not undo that.
  watch(state.data, () => isPublishing() || display.value.task.value?.abort(), { flush: 'sync' })

  // Not before, or what is rendered would differ from the server's HTML.
  if (display.value.isOwed) (getCurrentInstance() ? onMounted : onNuxtReady)(() => settle(display.value))
}
