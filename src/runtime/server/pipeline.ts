import type { OperationChecks } from '../openapi/validation'
import type { HttpCache } from './cache/cache'
import { dispatchLocally } from './dispatchers/local'
import type { Endpoint } from './endpoint'
import type { Lifetime } from './lifetime'
import { LOCAL_ORIGIN } from './policy/url'
import { admit } from './stages/admit'
import { createCacheStage } from './stages/cache'
import { collectCookies, sendCookies } from './stages/cookies'
import { createDispatchStage } from './stages/dispatch'
import { createEncodingStage } from './stages/encoding'
import { forwardHeaders } from './stages/forward'
import { createHookStage } from './stages/hooks'
import { limitRequests, limitVisitors } from './stages/limits'
import { createOAuthStage } from './stages/oauth'
import { followRedirects } from './stages/redirects'
import { addTrace, finishReply, toErrorReply } from './stages/reply'
import { retry } from './stages/retry'
import { addSecrets } from './stages/secrets'
import { createValidateStage } from './stages/validate'
import type { Call, CallInput, Dispatch, Platform, Reply, Stage } from './types'

/** Always gives a reply, an error's if need be. It rejects only when `lifetime` has ended. */
export type Pipeline = (input: CallInput, lifetime: Lifetime) => Promise<Reply>

/** The way of every server-side call, whether it comes from a browser, from SSR or from a Nitro route. */
export function createPipeline(endpoint: Endpoint, platform: Platform, cache?: HttpCache, operations?: OperationChecks[]): Pipeline {
  const overNetwork = platform.createDispatch(endpoint.config)
  const dispatch: Dispatch = request => request.origin === LOCAL_ORIGIN ? dispatchLocally(request) : overNetwork(request)

  const stages: Stage[] = [
    limitVisitors,
    createValidateStage(operations),
    forwardHeaders,
    sendCookies,
    addSecrets,
    createHookStage(platform),
    createEncodingStage(platform),
    followRedirects,
    collectCookies,
    createCacheStage(cache),
    createOAuthStage(dispatch),
    retry,
    limitRequests,
  ]
  const handle = stages.reduceRight((next, stage) => stage(endpoint, next), createDispatchStage(endpoint, dispatch))

  return async (input, lifetime) => {
    let call: Call | undefined
    try {
      call = admit(endpoint, input, lifetime)
      return finishReply(endpoint, call, await handle(call))
    }
    catch (error) {
      if (lifetime.reason) throw lifetime.reason
      const reply = toErrorReply(error, endpoint.id)
      return call ? addTrace(reply, call.trace) : reply
    }
  }
}
