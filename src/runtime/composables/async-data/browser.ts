import type { NuxtApp } from 'nuxt/app'
import { getCurrentInstance, onScopeDispose, watch } from 'vue'
import { isOpaque } from '../../shared/key'
import { copy } from '../../shared/values'
import { putEntry, useStore } from '../cache/store'
import type { View } from '../cache/store'
import type { AppEndpoint } from '../call/endpoint'
import type { UseApiDataOptions } from '../data-types'
import { withRefresh } from './result'
import type { Data, DataCall, ResolvedCall } from './types'
import { useAsyncData } from '#app'

/** The browser's half of `useApiData`: it takes over from the server, follows the inputs, and can be invalidated. */
export function useInBrowser(call: DataCall, given: UseApiDataOptions, endpoint: AppEndpoint): Data {
  const { app, current, key, load, options, evict } = call
  const instance = getCurrentInstance()
  const firstKey = key()
  const first = current.value

  const fetched = first && wasFetchedByServer(app, firstKey)
  if (fetched) keepServerData(call, firstKey, first, given)
  const leftOut = first?.ctx.options.hydrate === false && app.isHydrating && runsOnServer(given)

  if (given.watch !== false) watchInputs(call, given.watch, endpoint)
  const dataKey = given.watch === false ? () => firstKey : key
  const data = useAsyncData(dataKey, load, options)

  // While the app hydrates, Nuxt answers even a refresh from the payload.
  const skipPayload = (): object | undefined =>
    app.isHydrating && instance?.isMounted ? { cachedData: undefined } : undefined

  registerView(app, {
    dataKey,
    subject: () => current.value?.subject,
    reload: () => data.status.value !== 'idle' && data.refresh({ dedupe: 'cancel', ...skipPayload() }),
  })

  // The HTML shows a result that Nuxt finds no data for, because it was empty or left out.
  // Hydration has to wait for it.
  const isMissing = (fetched || leftOut) && data.status.value === 'idle'
  return withRefresh(data, evict, skipPayload, isMissing ? data.execute() : data)
}

function runsOnServer({ server, immediate }: UseApiDataOptions): boolean {
  return server !== false && immediate !== false
}

/** The payload has a success for this key, and no other composable has taken it up yet. */
function wasFetchedByServer(app: NuxtApp, dataKey: string): boolean | undefined {
  const { data, _errors: errors } = app.payload
  return app.isHydrating && !app._asyncData[dataKey] && dataKey in data && dataKey in errors && !errors[dataKey]
}

/** Moves what SSR fetched into the store, so that coming back to the page does not fetch it again. */
function keepServerData(
  { app, site }: DataCall,
  dataKey: string,
  { ctx, subject }: ResolvedCall,
  { transform, pick, key }: UseApiDataOptions,
): void {
  const entry = { ...subject, time: Date.now(), snapshot: { data: copy(app.payload.data[dataKey]) } }
  putEntry(useStore(app), site + subject.key, entry)

  // Only the reply as the API sent it can answer an equal call from elsewhere.
  const mayDifferFromReply = transform || pick || key || ctx.options.onResponse
  if (!mayDifferFromReply) putEntry(useStore(app), subject.key, entry)
}

/** Has Nuxt load again when the call changes, or one of the caller's own `sources`. */
function watchInputs(
  { current, options, evict }: DataCall,
  sources: DataCall['options']['watch'],
  { eager }: AppEndpoint,
): void {
  const callKey = (): string | undefined => current.value?.subject.key
  const opaqueBody = (): unknown => isOpaque(current.value?.ctx.options.body) && current.value
  const loadFromNowOn = (): void => {
    options.immediate = true
  }

  options.watch = [...sources ?? [], callKey, opaqueBody]
  if (sources) watch(sources, evict, { flush: 'sync' })
  if (eager) watch(options.watch, loadFromNowOn, { flush: 'sync', once: true })
}

function registerView(app: NuxtApp, view: View): void {
  const { views } = useStore(app)
  views.add(view)
  onScopeDispose(() => views.delete(view), true)
}
