import { ProxyError } from '../../shared/errors'
import type { TokenKeeper } from '../auth/visitor/keeper'
import type { Stage } from '../types'

export { createKeeper } from '../auth/visitor/keeper'
export { finishRefreshes } from '../auth/visitor/session'
export { openTokenMount } from '../auth/visitor/storage'

const NO_EVENT = 'In Nitro, pass `event`, so that the hooks run.'
const NOT_TEXT = 'a request hook set `ticket` to something other than the text that `saveApiTokens` gave'

/** Finds the session that a hook's ticket stands for. It comes before the cache, which must not answer for one that has ended. */
export function createTicketStage(keeper: TokenKeeper | undefined): Stage {
  return ({ config: { auth } }, next) => {
    if (!keeper || auth?.type !== 'visitor') return next

    return async (call) => {
      const { ticket, trace } = call
      trace.personal = true
      if (!ticket && (auth.optional || call.headers.authorization)) return next(call)
      if (!ticket) throw new ProxyError('NOT_SIGNED_IN', call.input.visitor ? undefined : NO_EVENT)
      if (typeof ticket !== 'string') throw new ProxyError('INTERNAL_ERROR', undefined, NOT_TEXT)

      trace.isSignedIn = true
      return next({ ...call, ticket: undefined, session: await keeper.open(ticket, call.lifetime) })
    }
  }
}
