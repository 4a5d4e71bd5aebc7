import { isChangedBy, isWithin, resourceOf } from '../../shared/path'
import type { ApiContext, ApiDataFilter } from '../../shared/types'
import type { Matcher } from './reply'

export function toMatcher({ endpoint, path, tags }: ApiDataFilter): Matcher {
  return subject => (!endpoint || subject.endpoint === endpoint)
    && (!path || isWithin(resourceOf(subject.path), resourceOf(path)))
    && (!tags || tags.some(tag => subject.tags?.includes(tag)))
}

/** What a write may have changed. A mutation's name says nothing of that. */
export function changedBy({ endpointId, request, options }: ApiContext): Matcher {
  if (options._isOperation) return toMatcher({ endpoint: endpointId })
  return ({ endpoint, path }) => endpoint === endpointId && isChangedBy(resourceOf(path), resourceOf(request))
}
