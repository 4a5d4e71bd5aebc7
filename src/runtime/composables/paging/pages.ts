import type { ApiPage } from '../../requests/paging'
import type { Reply } from '../replies/reply'
import { ask, resolveSource } from '../views/source'
import type { Display, Load } from '../views/types'
import { resultOf } from '../views/value'

export type Page = ApiPage<unknown>

/** A list's one value. It is its first page to whoever knows only that, such as `useNuxtData`. */
type List = Page & { later?: Page[] }

export function pagesIn(value: unknown): Page[] {
  if (!value) return []
  const { later = [], ...first } = value as List
  return [first, ...later]
}

export function toList([first, ...later]: Page[]): List | undefined {
  return later.length ? { ...first!, later } : first
}

/**
 * Adds to `pages` until every view on the display has as many as it wants. `last` is the reply of the last so far.
 * Those that hang on it are taken first. With `load`, the others are fetched, and hung on it in turn.
 */
export async function addPages(display: Display, pages: Page[], last: Reply | undefined, load?: Load): Promise<void> {
  const { view } = display
  const isWanted = (): boolean => [...display.views].some(({ source }) => pages.length < (source.length?.value ?? 0))

  for (let tail = last; isWanted(); tail = tail?.next) {
    const input = pages.at(-1)?.next
    if (tail?.next) {
      pages.push(await resultOf(view, tail.next) as Page)
    }
    else if (input && load) {
      const { result, reply } = await fetchPage(display, input, load)
      if (tail && reply) tail.next = Object.assign(reply, { input })
      pages.push(result as Page)
    }
    else {
      return
    }
  }
}

function fetchPage(display: Display, input: unknown, load: Load): ReturnType<typeof ask> {
  const resolved = resolveSource(display.view.app, display.view.source, input)!
  const { options } = resolved.ctx
  // Pages from the store could be of different ages, and overlap.
  if (typeof options.cache !== 'string') options.cache = false
  return ask(display, resolved, load)
}
