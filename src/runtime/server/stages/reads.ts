import { isRead } from '../../shared/protocol'
import type { Endpoint } from '../endpoint/endpoint'
import { pathInBase } from '../policy/url'
import { operationNameOf } from '../policy/operation'
import type { Call } from '../types'
import { hasMethodOverride } from './method-overrides'

/** Whether a call only reads, as it is now. A hook or a redirect may have made it another call. */
export function onlyReads({ reads, documents }: Endpoint, call: Call): boolean {
  if (isRead(call)) return true
  if (documents) return !!documents.get(operationNameOf(call))?.isQuery
  // A framework would take such a call for the method that it names.
  return !!reads?.(call.method, pathInBase(call)) && !call.trace.overrides && !hasMethodOverride(call)
}
