import { toValue } from 'vue'
import { perform } from '../../requests/tickets'
import type { AnyPlannable, Plan } from '../../requests/types'
import { internalsOf } from '../../shared/client'
import type { ApiCallOptions } from '../../shared/types'
import type { AppEndpoint } from '../call/endpoint'
import { assertRequest, planWith } from '../call/plan'
import { shapedData } from './shaped'
import type { DataSource } from './types'

/** A named request and its input, as a composable loads them. */
export function toSource(request: AnyPlannable, input: unknown, options: ApiCallOptions): DataSource {
  const endpoint = internalsOf(assertRequest(request)['~client']!) as unknown as AppEndpoint
  if (import.meta.server && !endpoint.route) {
    throw new TypeError('This request belongs to Nitro. Define the requests of pages outside `shared/` and `server/`.')
  }

  function describe(): Plan | undefined {
    const value = toValue(input)
    // useAsyncData drops its own older calls, and `latest` would have two queries abort each other.
    return value === null ? undefined : planWith(request, value, { ...options, latest: false })
  }
  const send: DataSource['send'] = (planned, sendNow) => perform(planned as Plan, sendNow)
  return { endpoint, inputs: options, describe, send, shaped: shapedData }
}
