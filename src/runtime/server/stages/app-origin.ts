import { foreignOriginOf } from '../policy/origin'
import type { Call, Stage, Visitor } from '../types'
import { hasMethodOverride } from './method-overrides'
import { onlyReads } from './reads'

/**
 * Some APIs honour a session only beside the `Origin` or `Referer` of their own front end. A page's request has
 * neither after a reload, and another site's after a link. A write is left as it is: any site can cause a visit.
 */
export const nameApp: Stage = (endpoint, next) => {
  const { config, appBaseUrl } = endpoint
  if (!config.cookies) return next
  const wantsVisitorsReferer = config.forwardHeaders === true || (config.forwardHeaders || []).includes('referer')

  return (call) => {
    const { visitor } = call.input
    const origin = visitor && onlyReads(endpoint, call) && isAppsOwn(call, visitor) && visitor.appOrigin()
    if (!origin) return next(call)

    const { referer } = visitor.headers
    const keepsReferer = referer && (wantsVisitorsReferer || String(referer).startsWith(`${origin}/`))
    call.headers.origin ??= origin
    if (!keepsReferer) call.headers.referer ??= origin + appBaseUrl
    return next(call)
  }
}

function isAppsOwn(call: Call, { headers }: Visitor): boolean {
  if (hasMethodOverride(call)) return false
  // In the browser, the page would make this call itself, wherever its visitor has come from.
  if (call.input.from === 'ssr') return true
  return !headers.origin && !headers.referer && !foreignOriginOf(headers, 0)
}
