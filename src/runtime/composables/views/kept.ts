import type { NuxtApp } from 'nuxt/app'
import { copy } from '../../shared/values'
import { cacheOptionsOf, entryOf, useStore } from '../call/cache'
import { scopeSourcesOf } from '../call/scope'
import { fetchedPayloadOf } from '../nuxt/hydration'
import { isFresh } from '../replies/reply'
import type { Reply } from '../replies/reply'
import { drop, isOutdated } from '../replies/store'
import type { Entry } from '../replies/store'
import { isForCall, readNote } from './notes'
import type { Note } from './notes'
import { cacheFor, ownerOf } from './source'
import type { Display, ResolvedCall, View } from './types'
import { isStatic } from '#build/api-party/flags.js'

// What a view can show without a request: the value in a payload, or a reply in the store.

type Payload = NuxtApp['payload']['data']

/** The server's note on a key, if the value is still there. */
export function findNote(payload: Payload, dataKey: string): Note | undefined {
  const note = readNote(payload, dataKey)
  return note?.isEmpty || note?.isLeftOut || payload[dataKey] !== undefined ? note : undefined
}

/** A visitor's clock may be wrong. If it says that a page is yet to be rendered, the page may have any age. */
function timeOf({ time = Date.now() }: Note): number {
  return time > Date.now() ? 0 : time
}

/** On a static site, only a direct call can be made again. */
function canAskAgain({ ctx }: ResolvedCall): boolean {
  return !isStatic || !!ctx.options.client
}

function isWrittenOver(app: NuxtApp, { subject }: ResolvedCall): boolean {
  return subject.isRead && isOutdated(useStore(app), subject)
}

/** Whether a reply is past the age at which the call wants another. */
export function isStale({ ctx }: ResolvedCall, reply: Reply): boolean {
  const { staleWhileRevalidate, maxAge = staleWhileRevalidate && 0 } = cacheOptionsOf(ctx) ?? {}
  return !isFresh(reply, maxAge)
}

/** Makes a payload's value the display's reply. With `isKept`, coming back to the page does not fetch it again. */
export function adopt(view: View, payload: Payload, isKept?: boolean): void {
  const { app, call: { value: resolved }, display: { value: display } } = view
  const { dataKey } = display
  if (!resolved || display.reply) return

  const note = findNote(payload, dataKey)!
  const { subject, ctx } = resolved
  const { isPersonal, isReply, answers } = note
  const reply = { subject, data: copy(payload[dataKey]), time: timeOf(note), seen: useStore(app).latest, isPersonal, isShaped: !isReply }

  display.reply = reply
  display.isOwed = canAskAgain(resolved) && (isWrittenOver(app, resolved) || (!!note.time && isStale(resolved, reply)))
  if (!isKept || display.isOwed || !cacheFor(view, resolved)) return

  // Also without a reply, the entry tells that clearing this key concerns the call.
  const entry = answers === 'site' ? siteEntryOf(display, resolved) : entryOf(app, ctx, subject.key, ownerOf(display))
  if (answers && isForCall(payload, dataKey, subject.key)) entry.reply ??= reply
}

/** For what a named request has made of its reply on the server. */
function siteEntryOf({ dataKey, view }: Display, { ctx, subject }: ResolvedCall): Entry {
  return entryOf(view.app, ctx, subject.key, { dataKey, name: `site ${dataKey}` })
}

function entriesOf(app: NuxtApp, { subject }: ResolvedCall): Entry[] {
  return [...useStore(app).entries.values()].filter(({ key }) => key === subject.key)
}

/** A named request's result from the server, until the browser has a reply of its own. */
export function recall(display: Display, resolved: ResolvedCall): Reply | undefined {
  const { view } = display
  const cache = cacheFor(view, resolved)
  const kept = entriesOf(view.app, resolved).flatMap(({ reply }) => reply ?? [])
  if (!cache || !kept.length || kept.some(({ head }) => head)) return

  const entry = siteEntryOf(display, resolved)
  return entry.reply && isFresh(entry.reply, cache.maxAge) ? entry.reply : undefined
}

/**
 * Nuxt answers a first load from the payload that it has fetched for a prerendered or a cached page, however old that
 * is. This takes the value out of it unless it still holds, and says whether it does.
 */
export function vetFetchedPayload(view: View, dataKey: string): boolean {
  const { app, given, call: { value: resolved } } = view
  const payload = fetchedPayloadOf(app)
  const note = findNote(payload, dataKey)
  if (!note || !resolved || given.getCachedData) return false

  const isYoung = isFresh({ time: timeOf(note) }, cacheFor(view, resolved)?.maxAge)
  const isOld = !isYoung || isWrittenOver(app, resolved) || entriesOf(app, resolved).some(({ reply }) => reply)
  const holds = isForCall(payload, dataKey, resolved.subject.key) && !(isOld && canAskAgain(resolved))
  if (!holds) Reflect.deleteProperty(payload, dataKey)
  return payload[dataKey] != null
}

/** Without a scope, a logout cannot be seen. So a personal reply is kept only while it is shown, unless the app has asked for more. */
export function dropUnshown(app: NuxtApp, resolved: ResolvedCall | null | undefined, displays: Iterable<Display>): void {
  if (!resolved?.isCachedByDefault || scopeSourcesOf(app, resolved.subject.endpoint).length) return
  const shown = [...displays].map(({ reply }) => reply)
  drop(useStore(app), ({ key, reply }) => key === resolved.subject.key && reply?.isPersonal && !shown.includes(reply))
}
