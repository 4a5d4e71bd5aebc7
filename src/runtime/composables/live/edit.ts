import type { NuxtApp } from 'nuxt/app'
import { useStore } from '../call/cache'
import { catchUp } from '../replies/changes'
import { pagesOf } from '../replies/reply'
import type { Change, Mark, Reply } from '../replies/reply'
import { drop, outdate } from '../replies/store'
import { displaysOf } from '../views/displays'
import { findDisplays } from '../views/screen'
import { canReload, isHeldBack, reloadNow, settle, show } from '../views/tasks'
import type { Display } from '../views/types'

/** Changes the replies that are kept, shown or on their way. If the change throws, none is changed. */
export async function changeForGood(app: NuxtApp, change: Change): Promise<void> {
  const edits = tryOut(app, change)
  const displays = findDisplays(app, change.matches)
  // These begin first, so that they get the change like any other reply on its way.
  const fetched = displays.map(fetchMissingReply)
  commit(app, change, edits)
  await Promise.all([...displays.map(show), ...fetched])
}

/** Lays a change over the data until the promise settles. */
export async function changeUntil<T>(app: NuxtApp, change: Change, until: PromiseLike<T>): Promise<T> {
  const store = useStore(app)
  const forDisplays = async (act: (display: Display) => unknown): Promise<unknown> =>
    Promise.all(findDisplays(app, change.matches).map(act))

  tryOut(app, change)
  store.provisional.add(change)
  dropShaped(app, change)
  void forDisplays(putOffReload)
  void forDisplays(fetchMissingReply)
  forDisplays(show).catch(reportError)

  let result: T
  try {
    result = await until
  }
  catch (error) {
    store.provisional.delete(change)
    await forDisplays(show).catch(reportError)
    void forDisplays(settle)
    throw error
  }

  // The write has happened, so the change stays until a newer reply has come, also if that fails.
  store.provisional.delete(change)
  commit(app, change, new Map())
  outdate(store, change.matches)
  void forDisplays(reloadAfterWrite)
  return result
}

/** The new data for each reply that the change concerns. */
function tryOut(app: NuxtApp, { matches, apply }: Change): Map<Reply, unknown> {
  const holders = [...useStore(app).entries.values(), ...displaysOf(app).values()]
  const replies = new Set(holders.flatMap(({ reply }) => pagesOf(reply).map(catchUp)))
  const concerned = [...replies].filter(reply => !reply.isShaped && matches(reply.subject))
  return new Map(concerned.map(reply => [reply, apply(reply.data, reply.subject)]))
}

/** Other replies get the change when they are next read. */
function commit(app: NuxtApp, change: Change, edits: Map<Reply, unknown>): void {
  const store = useStore(app)
  const seen: Mark & Change = { ...change }
  store.latest.next = seen
  store.latest = seen
  for (const [reply, data] of edits) Object.assign(reply, { data, seen })
  dropShaped(app, change)
}

/** What the server has shaped is no reply, so it cannot be changed. */
function dropShaped(app: NuxtApp, { matches }: Change): void {
  drop(useStore(app), entry => entry.reply?.isShaped && matches(entry))
}

function hasReply({ reply }: Display): boolean {
  return !!reply && !reply.isShaped
}

/** Data that the server has shaped, or that another cache has given, needs its reply first. */
function fetchMissingReply(display: Display): unknown {
  const { view, task } = display
  if (hasReply(display) || !canReload(view) || view.state.status.value === 'error') return
  return task.value?.isReload ? task.value.done : reloadNow(display)
}

/** Its reply might hold what is being written. */
function putOffReload(display: Display): void {
  if (!display.task.value?.isReload || !hasReply(display)) return
  display.task.value.abort()
  display.isOwed = true
}

/** A load that is under way may have begun before the write. */
function reloadAfterWrite(display: Display): void {
  const { view } = display
  display.isOwed = view.state.status.value !== 'idle'
  if (isHeldBack(view)) return

  if (view.state.status.value === 'pending') void view.load({ dedupe: 'cancel' })
  display.task.value?.abort()
  settle(display)
}
