import { requestToken } from '../auth/client-credentials'
import { TokenSource } from '../auth/token-source'
import { isByteStream } from '../http/bytes'
import { linksHold } from '../policy/links'
import { addedSecretsOf } from '../policy/redaction'
import type { Call, Dispatch, Reply, Stage } from '../types'

/**
 * After a new token was refused too, 401s are taken at their word for this long.
 * Else any visitor could drain the token server.
 */
const FUTILE_PAUSE = 10_000

/** For an endpoint without a `timeout`, in milliseconds. */
const DEFAULT_TOKEN_TIMEOUT = 30_000

/** Adds the OAuth token. It comes after the cache, so a hit needs no token, and a renewal empties no cache. */
export function createOAuthStage(dispatch: Dispatch): Stage {
  return ({ id, config: { auth, timeout }, tokenUrl }, next) => {
    if (auth?.type !== 'oauth2') return next
    const tokenTimeout = timeout || DEFAULT_TOKEN_TIMEOUT
    const tokens = new TokenSource(id, tokenTimeout, () => requestToken(auth, tokenUrl!, dispatch, tokenTimeout))
    let futileUntil = 0

    async function send(call: Call, token: string): Promise<Reply> {
      addedSecretsOf(call).values.add(token)
      const reply = await next({ ...call, headers: { ...call.headers, authorization: `Bearer ${token}` } })
      if (linksHold(reply, token)) reply.isUnshareable = true
      return reply
    }

    return async (call) => {
      // A hook has put other credentials in their place.
      if (call.foreign || call.headers.authorization) return next(call)

      const token = await call.lifetime.race(Promise.resolve(tokens.get(call)))
      const reply = await send(call, token)
      if (reply.status !== 401 || Date.now() < futileUntil) return reply

      const replacement = Promise.resolve(tokens.replace(token, call))
      if (isByteStream(call.body)) {
        // The body is spent, but the next call will have a good token. Whether that helps stays unknown.
        futileUntil = Date.now() + FUTILE_PAUSE
        replacement.catch(() => {})
        return reply
      }

      reply.cancel?.()
      const replayed = await send(call, await call.lifetime.race(replacement))
      if (replayed.status === 401) futileUntil = Date.now() + FUTILE_PAUSE
      return replayed
    }
  }
}
