import { getCurrentInstance, getCurrentScope, onMounted, onScopeDispose, watch } from 'vue'
import { isRead } from '../../shared/protocol'
import { outlivePurge } from '../cache/clearing'
import { cacheOptionsOf, useStore } from '../cache/store'
import { loadExtras } from '../on-demand/load'
import { LEFT_OUT } from '../payload/notes'
import { isHydrating } from '../payload/replay'
import { watchInputs } from './inputs'
import { resolveSource, sendCall, stateOf } from './load'
import { rest, toAwaitable, toResult } from './result'
import { keepServerData } from './server-data'
import type { ApiDataResult, Data, DataCall, View } from './types'
import { useAsyncData } from '#app'

/** The browser's half of `useApiData`. Nuxt is told of a component that hydrates late, which it would load anew. */
export function useInBrowser(use: DataCall): ApiDataResult {
  const { app } = use
  const wasHydrating = app.isHydrating
  app.isHydrating = isHydrating(app)
  try {
    return start(use as View, !wasHydrating)
  }
  finally {
    app.isHydrating = wasHydrating
  }
}

/** Follows the inputs, goes on from where the server has left off, and puts the use on screen. */
function start(view: View, isLate: boolean): ApiDataResult {
  const { app, given, options } = view
  const first = view.current.value
  const firstKey = view.dataKey()
  const { data: payload, _errors: errors } = app.payload
  view.instance = getCurrentInstance()
  view.scope = getCurrentScope()

  if (given.watch === false) view.dataKey = () => firstKey
  else watchInputs(view)
  watch(view.dataKey, (dataKey, _old, onLeave) => onLeave(() => outlivePurge(app, dataKey)), { immediate: true, flush: 'sync' })

  const isLive = given.poll || given.refreshOn || given.debounce || (first && cacheOptionsOf(first.ctx)?.staleWhileRevalidate)
  const since = Date.now()
  if (isLive) view.live = loadExtras().then(extras => extras.goLive(view, first, since))

  const earlier = app._asyncData[firstKey]
  const isLeftOut = app.isHydrating && !earlier && payload[LEFT_OUT + firstKey]
  const hasSuccess = earlier ? earlier.status.value === 'success' : firstKey in payload && firstKey in errors && !errors[firstKey]
  const immediate = given.immediate ?? true
  const takesPayload = app.isHydrating && immediate && given.server !== false && !given.getCachedData
  const isFetched = takesPayload && hasSuccess && !isLeftOut
  const isWrite = first && !isRead(first.subject.method)
  // A write from an event handler is sent each time, though its key has a result, and never by an invalidation.
  const isAction = isWrite && !view.scope && !isFetched

  // Nuxt would load an empty result again, and would not have hydration wait for one that was left out.
  options.immediate = immediate && !(isFetched || isLeftOut || isAction || first === undefined)
  const asyncData = useAsyncData(view.dataKey, (_app, { signal }) => load(view, signal), options)
  options.immediate = immediate

  connect(view, asyncData)
  if (first === undefined) rest(view, view.result)
  if (isFetched && first && !earlier) {
    asyncData.data.value = payload[firstKey]
    asyncData.status.value = 'success'
    asyncData.pending.value &&= false
    stateOf(view).partylineReply = keepServerData(view, first, isLate)
    if (isLate && !isWrite && useStore(app).hasMovedOn) onMounted(view.result.refresh)
  }
  if (!isAction) show(view)
  return toAwaitable(isLeftOut || (isAction && immediate) ? asyncData.execute() : asyncData, view.result)
}

async function load(view: View, signal: AbortSignal): Promise<unknown> {
  if (view.given.debounce) await (await view.live)?.(signal)

  const resolved = resolveSource(view.app, view.source)
  if (resolved) return view.source.shaped?.recall(view, resolved) ?? sendCall(view, resolved, signal)

  // Nuxt drops the result of a load that has been cleared, but only once it knows of that load.
  await Promise.resolve()
  if (view.current.value === undefined) rest(view, view.result)
}

function connect(view: View, asyncData: Data): void {
  // While the app hydrates, Nuxt answers even a refresh from the payload.
  const refresh: Data['refresh'] = settings =>
    asyncData.refresh({ ...settings, ...view.app.isHydrating && view.instance?.isMounted && { cachedData: undefined } })

  view.reload = () => asyncData.status.value !== 'idle' && refresh({ dedupe: 'cancel' })
  view.result = toResult(view, asyncData, (settings) => {
    view.evict()
    view.onRefresh?.()
    return refresh(settings)
  })
}

function show(view: View): void {
  const { views } = useStore(view.app)
  views.add(view)
  view.source.sequel?.start(view)
  onScopeDispose(() => views.delete(view), true)
}
