import type { NuxtApp } from 'nuxt/app'
import { COOKIE_HEADER, isRead } from '../../shared/protocol'
import type { ApiContext, ApiDataFilter } from '../../shared/types'
import { toArray } from '../../shared/values'
import { changedBy, toMatcher } from '../replies/matchers'
import type { Matcher } from '../replies/reply'
import { outdate } from '../replies/store'
import { cacheOptionsOf, useStore } from './cache'
import { readFilter } from './filter'

/** A new cookie may stand for another user, whatever the reply's status. */
export function dropIfCookieWasSet(app: NuxtApp, { endpointId, options, response }: ApiContext): void {
  const hasSetCookie = !isRead(options) && response?.headers.has(COOKIE_HEADER)
  if (hasSetCookie) outdate(useStore(app), toMatcher({ endpoint: endpointId }))
}

/** To be called for a call that has succeeded. */
export function dropChanged(app: NuxtApp, ctx: ApiContext): void {
  if (isRead(ctx.options) || ctx.options.method === 'OPTIONS') return
  const isChanged = changedBy(ctx)
  // A cached POST may be a search, which must not evict the other searches.
  const isSearch = !!cacheOptionsOf(ctx)
  outdate(useStore(app), subject => isChanged(subject) && (subject.isRead || !isSearch))
}

/** Does what the option `invalidate` asks for, once its call has succeeded. `key` is that call's own. */
export async function invalidateAfter(app: NuxtApp, ctx: ApiContext, key?: string): Promise<void> {
  const { endpointId: endpoint, request, options } = ctx
  // A path is one of the call's own endpoint, unless the filter names another. Tags reach across endpoints.
  const ofFilter = (filter: ApiDataFilter): Matcher => readFilter(filter.path === undefined ? filter : { endpoint, ...filter })
  const matchers = options.invalidate === true ? [changedBy(ctx)] : toArray(options.invalidate || []).map(ofFilter)
  // Loading what has just been removed would only show a 404.
  const isGone = options._removes ? toMatcher({ endpoint, path: request }) : undefined

  const reloaded = invalidate(app, subject => subject.key !== key && !isGone?.(subject) && matchers.some(matches => matches(subject)))
  // The reload may have to wait in the very queue that this call still holds.
  if (!('queue' in options)) await reloaded
}

export async function invalidate(app: NuxtApp, matches: Matcher): Promise<void> {
  const store = useStore(app)
  outdate(store, matches)
  await store.reload?.(matches)
}
