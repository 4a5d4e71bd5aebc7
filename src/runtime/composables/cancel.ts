import { deskOf } from '../requests/tickets'
import type { AnyPlannable } from '../requests/types'
import { useCalls } from './call/active-calls'
import { useCurrentApp } from './call/context'

/**
 * Aborts the calls of a queue or of a named request, those that wait included. Without an argument it aborts all.
 * @example cancelApiCalls('drafts')
 */
export function cancelApiCalls(target?: string | AnyPlannable): void {
  const app = useCurrentApp()
  for (const { request, options, controller } of [...deskOf(app).tickets]) {
    if (target === undefined || [request, options.queue, options.name].includes(target)) controller.abort()
  }
  if (target === undefined) useCalls(app).forEach(controller => controller.abort())
}
