import { warnOnce } from '../../shared/slips'
import type { ApiDataFilter } from '../../shared/types'
import { toMatcher } from '../replies/matchers'
import type { Matcher } from '../replies/reply'
import { endpointIds } from '#build/api-party/flags.js'

/** For a filter that the app has written. */
export function readFilter(filter: ApiDataFilter): Matcher {
  if (import.meta.dev) warnOfOddFilter(filter)
  return toMatcher(filter)
}

function warnOfOddFilter(filter: ApiDataFilter): void {
  if (typeof filter !== 'object') {
    warnOnce(`The filter "${filter}" selects all data. Write an object, such as { path: '${filter}' }.`)
  }
  else if (filter.endpoint && !endpointIds.includes(filter.endpoint)) {
    warnOnce(`A filter names "${filter.endpoint}", which is no endpoint. The ids are: ${endpointIds.join(', ')}.`)
  }
}
