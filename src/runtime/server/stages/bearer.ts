import { LRUCache } from 'lru-cache'
import { DEFAULT_TOKEN_TIMEOUT, grantByCredentials } from '../auth/token-server'
import { TokenSource } from '../auth/token-source'
import type { Endpoint } from '../endpoint/endpoint'
import { isByteStream } from '../http/bytes'
import { linksHold } from '../policy/links'
import { addedSecretsOf } from '../policy/redaction'
import type { Bearer, Call, Dispatch, Reply, Stage } from '../types'

/**
 * After a new token was refused too, its holder's 401s are taken at their word for this long.
 * Else any visitor could drain the token server.
 */
const FUTILE_PAUSE = 10_000
const MAX_HOLDERS = 20_000

/** Adds the app's or the visitor's token. It comes after the cache, so a hit needs none, and a renewal empties no cache. */
export function createBearerStage(dispatch: Dispatch): Stage {
  return (endpoint, next) => {
    const { auth } = endpoint.config
    if (!auth || auth.type === 'basic') return next
    const ofApp = createAppBearer(endpoint, dispatch)
    const futileUntil = new LRUCache<string, number>({ maxSize: MAX_HOLDERS, sizeCalculation: () => 1 })

    async function send(call: Call, token: string): Promise<Reply> {
      addedSecretsOf(call).values.add(token)
      const reply = await next({ ...call, headers: { ...call.headers, authorization: `Bearer ${token}` } })
      if (linksHold(reply, token)) reply.isUnshareable = true
      return reply
    }

    return async (call) => {
      const bearer = call.session ?? ofApp
      // A hook may have put other credentials in their place.
      if (!bearer || call.foreign || call.headers.authorization) return next(call)
      const pause = (): unknown => futileUntil.set(bearer.holder, Date.now() + FUTILE_PAUSE)

      const token = await call.lifetime.race(Promise.resolve(bearer.get(call)))
      const reply = await send(call, token)
      const mayHelp = reply.status === 401 && Date.now() >= (futileUntil.get(bearer.holder) ?? 0)
      const replacement = mayHelp && bearer.replace(token, call)
      if (!replacement) return reply

      if (isByteStream(call.body)) {
        // The body is spent, but the next call will have a good token. Whether that helps stays unknown.
        pause()
        await call.lifetime.race(Promise.resolve(replacement)).catch((error) => {
          if (error.code !== 'AUTH_FAILED') throw error
        })
        return reply
      }

      reply.cancel?.()
      const replayed = await send(call, await call.lifetime.race(Promise.resolve(replacement)))
      if (replayed.status === 401) pause()
      return replayed
    }
  }
}

function createAppBearer({ id, config: { auth, timeout }, tokenUrl }: Endpoint, dispatch: Dispatch): Bearer | undefined {
  if (auth?.type !== 'oauth2') return
  const server = { url: tokenUrl!, client: auth, dispatch, timeout: timeout || DEFAULT_TOKEN_TIMEOUT }
  return new TokenSource(id, server.timeout, () => grantByCredentials(server, auth))
}
