import type { NuxtApp } from 'nuxt/app'
import { isWithin, resourceOf } from '../../shared/path'
import type { ApiContext, ApiDataFilter } from '../../shared/types'
import { toArray } from '../../shared/values'
import { useStore } from './store'
import { changedBy, drop } from './writes'
import type { Matcher } from './writes'

/** Does what the option `invalidate` asks for, once its call has succeeded. `key` is that call's own. */
export async function invalidateAfter(app: NuxtApp, ctx: ApiContext, key?: string): Promise<void> {
  const { endpointId, options } = ctx
  const matchers = options.invalidate === true
    ? [changedBy(ctx)]
    : toArray(options.invalidate || []).map(filter => toMatcher(withOwnEndpoint(filter, endpointId)))
  const refreshed = invalidate(app, subject => subject.key !== key && matchers.some(matches => matches(subject)))
  // The refresh may have to wait in the very queue that this call still holds.
  if (!('queue' in options)) await refreshed
}

/** A path is one of the call's own endpoint, unless the filter names another. Tags reach across endpoints. */
function withOwnEndpoint(filter: ApiDataFilter, endpointId: string): ApiDataFilter {
  return { endpoint: filter.path === undefined ? undefined : endpointId, ...filter }
}

export function toMatcher({ endpoint, path, tags }: ApiDataFilter): Matcher {
  return subject => (!endpoint || subject.endpoint === endpoint)
    && (!path || isWithin(resourceOf(subject.path), resourceOf(path)))
    && (!tags || tags.some(tag => subject.tags?.includes(tag)))
}

export async function invalidate(app: NuxtApp, matches: Matcher): Promise<void> {
  const store = useStore(app)
  store.hasMovedOn = true
  drop(app, matches)
  await Promise.all([...store.views].map((view) => {
    const subject = view.current.value?.subject
    return subject && matches(subject) && view.reload()
  }))
}
