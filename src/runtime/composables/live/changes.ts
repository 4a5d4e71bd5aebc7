import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { parseQuery } from '../../shared/query'
import type { ApiContext, Query, Untyped } from '../../shared/types'
import { copy, isStream } from '../../shared/values'
import type { Matcher } from '../cache/writes'
import { toSubject, useStore } from '../cache/store'
import type { Changes, Reply, Subject } from '../cache/store'
import { useCalls } from '../call/active-calls'

/** Gives the new reply, or changes the one that it gets and gives nothing. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- A function without `return` must fit too.
export type ApiUpdate<T = Untyped> = (reply: T, call: { query: Query }) => T | void

export interface Change {
  matches: Matcher
  update: ApiUpdate
}

/** The changes that replies have yet to get. */
export class PendingChanges implements Changes {
  /** In the order in which they were made. They lie over every reply, and are part of none. */
  readonly provisional = new Set<Change>()
  /** For a call under way, the lasting changes that were made after it began. */
  private missed = new WeakMap<ApiContext, Change[]>()

  constructor(private app: NuxtApp) {}

  onSend(ctx: ApiContext): void {
    this.missed.delete(ctx)
  }

  onReply(ctx: ApiContext, reply: Reply, response: FetchResponse<unknown>): void {
    const missed = this.missed.get(ctx)
    if (missed) {
      // Other callers share the snapshot, and bring their own changes.
      response._data = applyAll(missed, reply.subject, response._data)
      reply.snapshot = { ...reply.snapshot, data: copy(response._data) }
    }
    response._data = this.layOver(reply.subject, response._data)
  }

  /** Has the calls that are under way get a change when their replies come. */
  addToCalls(change: Change): void {
    for (const ctx of useCalls(this.app).keys()) {
      if (!change.matches(toSubject(ctx, ''))) continue
      if (!this.missed.has(ctx)) this.missed.set(ctx, [])
      this.missed.get(ctx)!.push(change)
    }
  }

  layOver(subject: Subject, data: unknown): unknown {
    return applyAll(this.provisional, subject, data)
  }
}

export function useChanges(app: NuxtApp): PendingChanges {
  const store = useStore(app)
  store.changes ??= new PendingChanges(app)
  return store.changes as PendingChanges
}

/** Leaves `data` as it is, and so does an update that throws. */
export function apply({ update }: Change, { path, query }: Subject, data: unknown): unknown {
  if (isStream(data)) return data

  const draft = copy(data)
  const inPath = parseQuery(/\?([^#]*)/.exec(path)?.[1] ?? '')
  const result = update(draft, { query: { ...inPath, ...copy(query) } })
  if (result instanceof Promise) throw new TypeError('The update of `updateApiData` must not be asynchronous.')
  return copy(result === undefined ? draft : result)
}

/** An update that fails on a later reply has no caller left to throw to, and must not keep that reply from showing. */
function applyAll(changes: Iterable<Change>, subject: Subject, original: unknown): unknown {
  let data = original
  for (const change of changes) {
    try {
      if (change.matches(subject)) data = apply(change, subject, data)
    }
    catch (error) {
      reportError(error)
    }
  }
  return data
}
