import type { OperationFacts } from '../openapi/description'
import type { TokenKeeper } from './auth/visitor/keeper'
import type { HttpCache } from './cache/cache'
import type { Endpoint } from './endpoint/endpoint'
import type { Features } from './features'
import { isAftermath, toErrorReply } from './stages/error-reply'
import { holdReply } from './stages/hold-reply'
import type { Host } from './host'
import { admit } from './stages/admit'
import { nameApp } from './stages/app-origin'
import { collectCookies, sendCookies } from './stages/cookies'
import { acceptJson, addDefaultHeaders } from './stages/default-headers'
import { createDispatchStage } from './stages/dispatch'
import { createEncodingStage } from './stages/encoding'
import { openExchange } from './stages/exchange'
import { forwardHeaders } from './stages/forward'
import { createHookStage } from './stages/hooks'
import { createQueueStage } from './stages/limits'
import { disarmMethodOverrides } from './stages/method-overrides'
import { followRedirects } from './stages/redirects'
import { addTrace, finishReply } from './stages/reply'
import { retry } from './stages/retry'
import { addSecrets } from './stages/secrets'
import type { Validation } from './stages/validate'
import type { Call, Destination, Pipeline, Platform, Watcher } from './types'
import { watchCalls } from './watchers/watch'
import type { RecordedPipeline } from './watchers/watch'

export interface EndpointSchema {
  operations: OperationFacts[]
  /** With `validate`. */
  validation?: Validation
}

interface Parts {
  host: Host
  platform: Platform
  features: Features
  destination: Destination
  cache?: HttpCache
  keeper?: TokenKeeper
  schema?: EndpointSchema
  watchers: Watcher[]
}

/** The way of every server-side call, whether it comes from a browser, from SSR or from a Nitro route. */
export function createPipeline(endpoint: Endpoint, parts: Parts): Pipeline {
  const { host, platform, features, destination, cache, keeper, schema, watchers } = parts
  const { quoteText, addAccept } = features.operation?.createOperationStages(schema?.operations) ?? {}
  const { guardCall, guardAttempt } = features.breaker?.createBreakerStages(endpoint) ?? {}
  const { rateLimit } = endpoint.config

  const stages = [
    ...watchers.map(({ admitted }) => admitted),
    features.rates?.limitVisitors,
    features.screen?.createScreenStage(schema?.operations),
    destination.admitted,
    disarmMethodOverrides,
    quoteText,
    features.validate?.createValidateStage(schema?.validation),
    nameApp,
    forwardHeaders,
    sendCookies,
    addSecrets,
    addAccept,
    createHookStage(platform),
    acceptJson,
    createEncodingStage(platform),
    ...watchers.map(({ prepared }) => prepared),
    destination.prepared,
    features.ticket?.createTicketStage(keeper),
    followRedirects,
    collectCookies,
    features.cache?.createCacheStage(cache),
    guardCall,
    features.bearer?.createBearerStage(destination.dispatchToken),
    retry,
    openExchange,
    createQueueStage(rateLimit && features.rates?.limiterFor(endpoint, host, 'rate', rateLimit)),
    guardAttempt,
    addDefaultHeaders,
    features.graphql?.createGraphQLStage(platform),
    ...watchers.map(({ sent }) => sent),
  ]
  const last = createDispatchStage(endpoint, destination)
  const handle = stages.reduceRight((next, stage) => stage?.(endpoint, next, host) ?? next, last)

  const send: RecordedPipeline = async (input, lifetime, recording) => {
    let call: Call | undefined
    try {
      call = admit(endpoint, input, lifetime, features.graphql?.admitOperation)
      recording?.admit(call)
      const held = holdReply(await handle(call), endpoint.config, input)
      return finishReply(endpoint, call, held instanceof Promise ? await held : held)
    }
    catch (error) {
      if (lifetime.reason && isAftermath(error, lifetime.reason)) throw lifetime.reason
      const reply = toErrorReply(host, error, endpoint.id, input.visitor?.event)
      if (lifetime.reason) throw lifetime.reason
      return call ? addTrace(reply, call.trace) : reply
    }
  }
  return watchCalls(endpoint.id, send, watchers, host)
}
