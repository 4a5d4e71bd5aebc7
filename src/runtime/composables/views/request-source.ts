import { toValue } from 'vue'
import { perform } from '../../requests/tickets'
import type { AnyPlannable, Plan } from '../../requests/types'
import { internalsOf } from '../../shared/client'
import type { AppEndpoint } from '../call/endpoint'
import { assertRequest, planWith } from '../call/plan'
import { callOptionsOf } from './arguments'
import type { Source } from './types'

/** A named request and its input, as a view loads them. */
export function toSource(request: AnyPlannable, input: unknown, given: object): Source {
  const endpoint = internalsOf(assertRequest(request)['~client']!) as unknown as AppEndpoint
  if (import.meta.server && !endpoint.route) {
    throw new TypeError('This request belongs to Nitro. Define the requests of pages outside `shared/` and `server/`.')
  }
  const inputs = callOptionsOf(given)

  function describe(page: unknown): Plan | undefined {
    const value = page ?? toValue(input)
    // useAsyncData drops its own older calls, and `latest` would have two queries abort each other.
    return value === null ? undefined : planWith(request, value, { ...inputs, latest: false })
  }
  return { endpoint, inputs, describe, send: (planned, send) => perform(planned as Plan, send) }
}
