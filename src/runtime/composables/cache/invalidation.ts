import type { NuxtApp } from 'nuxt/app'
import { isChangedBy, isWithin, resourceOf } from '../../shared/path'
import { isRead } from '../../shared/protocol'
import type { ApiContext, ApiDataFilter } from '../../shared/types'
import { toArray } from '../../shared/values'
import { cacheOptionsOf, dropEntries, useStore } from './store'
import type { Subject } from './store'

type Matcher = (subject: Subject) => boolean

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
      : toArray(options.invalidate).map(filter => toMatcher(withOwnEndpoint(filter, endpointId)))
    const refreshed = invalidate(app, subject => subject.key !== key && matchers.some(matches => matches(subject)))
    // The refresh may have to wait in the very queue that this call still holds.
    if (!('queue' in options)) await refreshed
  }
}

/** A path is one of the call's own endpoint, unless the filter names another. Tags reach across endpoints. */
function withOwnEndpoint(filter: ApiDataFilter, endpointId: string): ApiDataFilter {
  return { endpoint: filter.path === undefined ? undefined : endpointId, ...filter }
}

export function toMatcher({ endpoint, path, tags }: ApiDataFilter): Matcher {
  return subject => (!endpoint || subject.endpoint === endpoint)
    && (!path || isWithin(subject.resource, resourceOf(path)))
    && (!tags || tags.some(tag => subject.tags?.includes(tag)))
}

export async function invalidate(app: NuxtApp, matches: Matcher): Promise<void> {
  const store = useStore(app)
  dropEntries(store, matches)
  await Promise.all([...store.views].map((view) => {
    const subject = view.subject()
    return subject && matches(subject) && view.reload()
  }))
}
