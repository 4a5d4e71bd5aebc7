import type { Endpoint } from './endpoint'
import type { Lifetime } from './lifetime'
import { admit } from './stages/admit'
import { collectCookies, sendCookies } from './stages/cookies'
import { createDispatchStage } from './stages/dispatch'
import { createEncodingStage } from './stages/encoding'
import { forwardHeaders } from './stages/forward'
import { createHookStage } from './stages/hooks'
import { followRedirects } from './stages/redirects'
import { addTrace, finishReply, toErrorReply } from './stages/reply'
import { addSecrets } from './stages/secrets'
import type { Call, CallInput, Platform, Reply, Stage } from './types'

/** Always gives a reply, an error's if need be. It rejects only when `lifetime` has ended. */
export type Pipeline = (input: CallInput, lifetime: Lifetime) => Promise<Reply>

/** The way of every server-side call, whether it comes from a browser, from SSR or from a Nitro route. */
export function createPipeline(endpoint: Endpoint, platform: Platform): Pipeline {
  const stages: Stage[] = [
    forwardHeaders,
    sendCookies,
    addSecrets,
    createHookStage(platform),
    createEncodingStage(platform),
    followRedirects,
    collectCookies,
  ]
  const dispatch = createDispatchStage(endpoint, platform.createDispatch(endpoint.config))
  const handle = stages.reduceRight((next, stage) => stage(endpoint, next), dispatch)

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
