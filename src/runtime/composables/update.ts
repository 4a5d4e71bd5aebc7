import { resourceOf } from '../shared/path'
import type { ApiDataFilter, Untyped } from '../shared/types'
import { toMatcher } from './cache/invalidation'
import type { Matcher } from './cache/writes'
import { useCurrentApp } from './call/context'
import type { ApiUpdate, Change } from './live/changes'
import { changeForGood, changeUntil } from './live/edit'

/**
 * Changes kept and shown data, in the browser. The filter's `path` means that path alone, with any query.
 * `update` gets the reply as the API gave it; `transform` and `pick` are applied afterwards.
 * @example updateApiData({ endpoint: 'shop', path: 'todos' }, todos => [...todos, pushed])
 */
export function updateApiData<T = Untyped>(filter: ApiDataFilter, update: ApiUpdate<T>): Promise<void>
/**
 * An optimistic update. It is taken back if `until` rejects; if that resolves, the data is loaded again.
 * @example await updateApiData({ path: 'todos' }, todos => [...todos, draft], { until: save(draft) })
 */
export function updateApiData<T = Untyped, Result = Untyped>(
  filter: ApiDataFilter,
  update: ApiUpdate<T>,
  options: { until?: PromiseLike<Result> },
): Promise<Result>
export async function updateApiData(
  filter: ApiDataFilter,
  update: ApiUpdate,
  { until }: { until?: PromiseLike<unknown> } = {},
): Promise<unknown> {
  if (typeof filter !== 'object' || !filter || typeof update !== 'function') {
    throw new TypeError('`updateApiData` takes a filter and a function: `updateApiData({ path: \'todos\' }, todos => …)`.')
  }
  if (until !== undefined && typeof until?.then !== 'function') {
    throw new TypeError('`until` is the promise of a call that is under way, such as `$shop(\'todos\', { method: \'POST\' })`.')
  }
  if (import.meta.server) return until

  const app = useCurrentApp()
  const change: Change = { matches: toExactMatcher(filter), update }
  return until ? changeUntil(app, change, until) : changeForGood(app, change)
}

function toExactMatcher({ path, ...others }: ApiDataFilter): Matcher {
  const matches = toMatcher(others)
  return subject => matches(subject) && (path === undefined || resourceOf(subject.path) === resourceOf(path))
}
