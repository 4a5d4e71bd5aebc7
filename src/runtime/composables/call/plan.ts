import { toValue } from 'vue'
import type { AnyPlannable, ApiRequestOptions, Plan } from '../../requests/types'
import { copy } from '../../shared/values'

/** Plans a call with its input as it is now, refs and all. */
export function planWith(request: AnyPlannable, input: unknown, extra?: ApiRequestOptions): Plan {
  return assertRequest(request)['~plan'](copy(toValue(input), readUnlessFunction) as never, extra)
}

export function assertRequest(request: AnyPlannable): AnyPlannable {
  if (request?.['~plan']) return request
  throw new TypeError('Pass the request itself, and its input after it: `useApiQuery(getPost, input)`.')
}

/** A function may be a callback or a getter, which only the option's name can tell. */
function readUnlessFunction(value: unknown): unknown {
  return typeof value === 'function' ? value : toValue(value)
}
