import type { NuxtApp } from 'nuxt/app'
import { bridgeHost } from '../../shared/bridge'
import { toArray } from '../../shared/values'
import { useStore } from '../call/cache'
import { fitsPayload } from '../nuxt/fits'
import { isOutdated } from '../replies/store'
import { writeNote } from './notes'
import type { Note } from './notes'
import type { Display, ResolvedCall } from './types'

/** With no option but these, a view's value is its call's result. Any other, such as one that a later Nuxt adds, may change it. */
const NEUTRAL_OPTIONS = new Set([
  // When and how the data is loaded.
  ...['key', 'server', 'lazy', 'immediate', 'watch', 'default', 'deep', 'dedupe', 'enabled', 'serialize'],
  ...['poll', 'refreshOn', 'debounce', 'cache', 'hydrate', 'invalidate', 'activity', 'name', 'queue', 'cancelOnLeave'],
  // What the request is.
  ...['method', 'baseURL', 'path', 'query', 'params', 'queryFormat', 'headers', 'body', 'bodyFormat', 'client', 'variables'],
  // How it is sent and read.
  ...['$fetch', 'signal', 'timeout', 'retry', 'retryDelay', 'retryStatusCodes', 'responseType', 'parseResponse'],
  ...['credentials', 'integrity', 'keepalive', 'mode', 'priority', 'redirect', 'referrer', 'referrerPolicy'],
  // The first two are looked at apart.
  ...['onRequest', 'onResponse', 'onRequestError', 'onResponseError', 'onSuccess', 'onError', 'onFinish'],
  ...['onUploadProgress', 'onDownloadProgress'],
])

/** Once the page is rendered, tells the browser what each value in the payload is. */
export function writeNotes(app: NuxtApp, displays: Iterable<Display>): void {
  const { data, prerenderedAt } = app.payload
  const mayBeStored = !!prerenderedAt || bridgeHost.__partyline__!.mayBeStored(app.ssrContext!.event)

  for (const display of displays) {
    const { dataKey, reply, view: { call, state } } = display
    if (!call.value || state.status.value !== 'success') continue

    const note = describeValue(display, call.value)
    if (mayBeStored) note.time = reply?.time ?? Date.now()
    // Emptied, and not deleted, so that what the handler's call has recorded is written.
    if (note.isLeftOut) data[dataKey] = undefined
    writeNote(data, dataKey, note)
  }
}

function describeValue({ dataKey, reply, view: { app, given, state } }: Display, { ctx, subject }: ResolvedCall): Note {
  const { hydrate, parseResponse, onRequest, onResponse } = ctx.options
  const note: Note = dataKey.endsWith(subject.key) ? {} : { call: subject.key }
  if (hydrate === false || (parseResponse && !fitsPayload(app, app.payload.data[dataKey]))) return { ...note, isLeftOut: true }
  if (state.data.value === undefined) note.isEmpty = true

  const isResult = Object.keys(given).every(name => NEUTRAL_OPTIONS.has(name) || given[name as keyof typeof given] === undefined)
  if (isResult && !onResponse) note.isReply = true
  if (reply?.isPersonal) note.isPersonal = true

  // A function of the app's may read state, and would give something else once that has changed.
  const callbacks = [...toArray(onRequest), ...toArray(onResponse)]
  const isRepeatable = isResult && callbacks.every(callback => 'isFixed' in callback)
  if (reply && isRepeatable && !isOutdated(useStore(app), subject)) note.answers = callbacks.length ? 'site' : 'call'
  return note
}
