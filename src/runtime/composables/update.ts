import { resourceOf } from '../shared/path'
import { parseQuery } from '../shared/query'
import type { ApiDataFilter, CheckedFilter, Query, Untyped } from '../shared/types'
import { copy, isStream } from '../shared/values'
import { useCurrentApp } from './call/context'
import { readFilter } from './call/filter'
import { changeForGood, changeUntil } from './live/edit'
import type { Change } from './replies/reply'

/** Gives the new reply, or changes the one that it gets and gives nothing. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- A function without `return` must fit too.
export type ApiUpdate<T = Untyped> = (reply: T, call: { query: Query, body?: Untyped }) => T | void

/**
 * Changes kept and shown data, in the browser. The filter's `path` means that path alone, with any query.
 * `update` gets the reply as the API gave it; `transform` and `pick` are applied afterwards.
 * @example updateApiData({ endpoint: 'shop', path: 'todos' }, todos => [...todos, pushed])
 */
export function updateApiData<T = Untyped, Id extends string | undefined = string>(
  filter: CheckedFilter<Id>,
  update: ApiUpdate<T>,
): Promise<void>
/**
 * An optimistic update. It is taken back if `until` rejects; if that resolves, the data is loaded again.
 * @example await updateApiData({ path: 'todos' }, todos => [...todos, draft], { until: save(draft) })
 */
export function updateApiData<T = Untyped, Result = Untyped, Id extends string | undefined = string>(
  filter: CheckedFilter<Id>,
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
  const change = toChange(filter, update)
  return until ? changeUntil(app, change, until) : changeForGood(app, change)
}

function toChange({ path, ...others }: ApiDataFilter, update: ApiUpdate): Change {
  const matches = readFilter(others)
  return {
    matches: subject => matches(subject) && (path === undefined || resourceOf(subject.path) === resourceOf(path)),

    apply(data, subject) {
      if (isStream(data)) return data
      const draft = copy(data)
      const inPath = parseQuery(/\?([^#]*)/.exec(subject.path)?.[1] ?? '')
      const result = update(draft, { query: { ...inPath, ...copy(subject.query) }, body: copy(subject.body) })
      if (result instanceof Promise) throw new TypeError('The update of `updateApiData` must not be asynchronous.')
      return copy(result === undefined ? draft : result)
    },
  }
}
