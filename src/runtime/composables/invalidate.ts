import type { NuxtApp } from 'nuxt/app'
import { isChangedBy, isWithin, resourceOf } from '../shared/path'
import { isRead } from '../shared/protocol'
import type { ApiContext, ApiDataFilter } from '../shared/types'
import { toArray } from '../shared/values'
import { useCurrentApp } from './call/context'
import { cacheOptionsOf, dropEntries, useStore } from './cache/store'
import type { Subject } from './cache/store'

type Matcher = (subject: Subject) => boolean

/**
 * Drops cached data, and loads again what is on screen. Without a filter it drops everything,
 * as is needed after a login or a logout.
 * @example await invalidateApiData({ endpoint: 'shop', path: 'posts' })
 */
export function invalidateApiData(filter: ApiDataFilter = {}): Promise<void> {
  return invalidate(useCurrentApp(), toMatcher(filter))
}

/** Does what a successful call implies for other data. */
export async function invalidateAfter(app: NuxtApp, ctx: ApiContext, key?: string): Promise<void> {
  const { endpointId, options } = ctx
  const written = resourceOf(ctx.request)
  const isChanged: Matcher = subject => subject.endpoint === endpointId && isChangedBy(subject.resource, written)

  if (!isRead(options.method) && options.method !== 'OPTIONS') {
    // A cached POST may be a search, which must not evict the other searches.
    dropEntries(useStore(app), entry => isChanged(entry) && (isRead(entry.method) || !cacheOptionsOf(ctx)))
  }
  if (options.invalidate) {
    const matchers = options.invalidate === true
      ? [isChanged]
      : toArray(options.invalidate).map(filter => toMatcher({ endpoint: filter.path === undefined ? undefined : endpointId, ...filter }))
    const refreshed = invalidate(app, subject => subject.key !== key && matchers.some(matches => matches(subject)))
    // The refresh may have to wait in the very queue that this call still holds.
    if (!('queue' in options)) await refreshed
  }
}

function toMatcher({ endpoint, path, tags }: ApiDataFilter): Matcher {
  return subject => (!endpoint || subject.endpoint === endpoint)
    && (!path || isWithin(subject.resource, resourceOf(path)))
    && (!tags || tags.some(tag => subject.tags?.includes(tag)))
}

async function invalidate(app: NuxtApp, matches: Matcher): Promise<void> {
  const store = useStore(app)
  dropEntries(store, matches)
  await Promise.all([...store.views].map((view) => {
    const subject = view.subject()
    return subject && matches(subject) && view.reload()
  }))
}
