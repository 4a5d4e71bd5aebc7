import type { NuxtApp } from 'nuxt/app'
import { stateOf } from '../async-data/load'
import type { View } from '../async-data/types'
import { dropEntries, useStore } from '../cache/store'
import type { Snapshot, Subject } from '../cache/store'
import { apply, useChanges } from './changes'
import type { Change } from './changes'
import { reloadQuietly } from './reload'
import { hasData, reshow } from './reshow'
import { replyOf } from './shown'

/** Changes the replies that are kept, shown or on their way. If the update throws, none is changed. */
export async function changeForGood(app: NuxtApp, change: Change): Promise<void> {
  const edits = tryOut(app, change)
  // These begin first, so that they get the change like any other reply on its way.
  const fetched = fetchMissingReplies(app, change)
  commit(app, change, edits)
  await Promise.all([showAll(app, change), fetched])
}

/** Lays a change over the data until the promise settles. */
export async function changeUntil<T>(app: NuxtApp, change: Change, until: PromiseLike<T>): Promise<T> {
  const { provisional } = useChanges(app)
  tryOut(app, change)
  provisional.add(change)
  dropShaped(app, change)
  void fetchMissingReplies(app, change)
  showAll(app, change).catch(reportError)

  let result: T
  try {
    result = await until
  }
  catch (error) {
    provisional.delete(change)
    await showAll(app, change).catch(reportError)
    throw error
  }

  // The write has happened, so the change stays until a newer reply has come, also if that fails.
  provisional.delete(change)
  try {
    commit(app, change, tryOut(app, change))
  }
  catch (error) {
    reportError(error)
  }
  dropEntries(useStore(app), change.matches)
  for (const view of viewsOf(app, change)) void (reloadQuietly(view, { anew: true }) ?? view.reload())
  return result
}

/** One view for each of Nuxt's keys. */
function viewsOf(app: NuxtApp, { matches }: Change): View[] {
  const views = [...useStore(app).views].filter((view) => {
    const subject = (replyOf(view) ?? view.current.value)?.subject
    return subject && matches(subject)
  })
  // Each has later pages of its own.
  return [...new Map(views.map(view => [view.source.sequel ?? stateOf(view), view])).values()]
}

/** The new data for each snapshot that the change concerns. */
function tryOut(app: NuxtApp, change: Change): Map<Snapshot, unknown> {
  const edits = new Map<Snapshot, unknown>()
  function add({ subject, snapshot }: { subject: Subject, snapshot?: Snapshot }): void {
    if (!snapshot || edits.has(snapshot) || !change.matches(subject)) return
    if (!snapshot.isShaped) edits.set(snapshot, apply(change, subject, snapshot.data))
    snapshot.later?.forEach(add)
  }

  for (const entry of useStore(app).entries.values()) add({ subject: entry, snapshot: entry.snapshot })
  for (const view of viewsOf(app, change)) {
    const reply = replyOf(view)
    if (reply) add(reply)
    view.source.sequel?.replies().forEach(add)
  }
  return edits
}

function commit(app: NuxtApp, change: Change, edits: Map<Snapshot, unknown>): void {
  const store = useStore(app)
  for (const [snapshot, data] of edits) snapshot.data = data
  useChanges(app).addToCalls(change)

  // A reply that began before the change is neither kept nor shared.
  for (const entry of store.entries.values()) {
    if (change.matches(entry)) entry.flight = undefined
  }
  dropShaped(app, change)
}

/** What the server has shaped is no reply, so it cannot be changed. */
function dropShaped(app: NuxtApp, { matches }: Change): void {
  dropEntries(useStore(app), entry => entry.snapshot?.isShaped && matches(entry))
}

/** A view whose data the server has shaped, or another cache has given, needs the reply first. */
function fetchMissingReplies(app: NuxtApp, change: Change): Promise<unknown> {
  const lacksReply = (view: View): boolean => hasData(view) && (!replyOf(view) || !!replyOf(view)!.snapshot.isShaped)
  return Promise.all(viewsOf(app, change).filter(lacksReply).map(view => reloadQuietly(view, { withSequel: false })))
}

async function showAll(app: NuxtApp, change: Change): Promise<void> {
  await Promise.all(viewsOf(app, change).map(reshow))
}
