import type { NuxtApp } from 'nuxt/app'
import { isChangedBy, resourceOf } from '../../shared/path'
import { COOKIE_HEADER, isRead } from '../../shared/protocol'
import type { ApiContext } from '../../shared/types'
import { OUTDATED } from '../payload/notes'
import { cacheOptionsOf, dropEntries, useStore } from './store'
import type { Subject } from './store'

export type Matcher = (subject: Subject) => boolean

export function drop(app: NuxtApp, matches: Matcher): void {
  if (import.meta.server) {
    for (const { key } of [...useStore(app).entries.values()].filter(matches)) app.payload.data[OUTDATED + key] = true
  }
  dropEntries(useStore(app), matches)
}

/** A new cookie may stand for another user, whatever the reply's status. */
export function dropIfCookieWasSet(app: NuxtApp, { endpointId, options, response }: ApiContext): void {
  if (!isRead(options.method) && response?.headers.has(COOKIE_HEADER)) drop(app, ({ endpoint }) => endpoint === endpointId)
}

/** What a write may have changed. */
export function changedBy({ endpointId, request }: ApiContext): Matcher {
  return ({ endpoint, path }) => endpoint === endpointId && isChangedBy(resourceOf(path), resourceOf(request))
}

/** To be called for a write that has succeeded. */
export function dropChanged(app: NuxtApp, ctx: ApiContext): void {
  // A cached POST may be a search, which must not evict the other searches.
  drop(app, entry => changedBy(ctx)(entry) && (isRead(entry.method) || !cacheOptionsOf(ctx)))
}
