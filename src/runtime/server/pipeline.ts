import type { OperationFacts } from '../openapi/description'
import type { TokenKeeper } from './auth/visitor/keeper'
import type { HttpCache } from './cache/cache'
import type { Endpoint } from './endpoint/endpoint'
import { isAftermath, toErrorReply } from './stages/error-reply'
import { holdReply } from './stages/hold-reply'
import type { Host } from './host'
import { admit } from './stages/admit'
import { nameApp } from './stages/app-origin'
import { createBearerStage } from './stages/bearer'
import { createBreakerStages } from './stages/breaker'
import { createCacheStage } from './stages/cache'
import { collectCookies, sendCookies } from './stages/cookies'
import { acceptJson, addDefaultHeaders } from './stages/default-headers'
import { createDispatchStage } from './stages/dispatch'
import { createEncodingStage } from './stages/encoding'
import { openExchange } from './stages/exchange'
import { forwardHeaders } from './stages/forward'
import { createGraphQLStage } from './stages/graphql'
import { createHookStage } from './stages/hooks'
import { limitRequests, limitVisitors } from './stages/limits'
import { disarmMethodOverrides } from './stages/method-overrides'
import { createOperationStages } from './stages/operation'
import { followRedirects } from './stages/redirects'
import { addTrace, finishReply } from './stages/reply'
import { retry } from './stages/retry'
import { createScreenStage } from './stages/screen'
import { addSecrets } from './stages/secrets'
import { createTicketStage } from './stages/ticket'
import { createValidateStage } from './stages/validate'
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
  destination: Destination
  cache?: HttpCache
  keeper?: TokenKeeper
  schema?: EndpointSchema
  watchers: Watcher[]
}

/** The way of every server-side call, whether it comes from a browser, from SSR or from a Nitro route. */
export function createPipeline(endpoint: Endpoint, parts: Parts): Pipeline {
  const { host, platform, destination, cache, keeper, schema, watchers } = parts
  const { quoteText, addAccept } = createOperationStages(schema?.operations)
  const { guardCall, guardAttempt } = createBreakerStages(endpoint)

  const stages = [
    ...watchers.map(({ admitted }) => admitted),
    limitVisitors,
    createScreenStage(schema?.operations),
    destination.admitted,
    disarmMethodOverrides,
    quoteText,
    createValidateStage(schema?.validation),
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
    createTicketStage(keeper),
    followRedirects,
    collectCookies,
    createCacheStage(cache),
    guardCall,
    createBearerStage(destination.dispatchToken),
    retry,
    openExchange,
    limitRequests,
    guardAttempt,
    addDefaultHeaders,
    createGraphQLStage(platform),
    ...watchers.map(({ sent }) => sent),
  ]
  const last = createDispatchStage(endpoint, destination)
  const handle = stages.reduceRight((next, stage) => stage?.(endpoint, next, host) ?? next, last)

  const send: RecordedPipeline = async (input, lifetime, recording) => {
    let call: Call | undefined
    try {
      call = admit(endpoint, input, lifetime)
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
