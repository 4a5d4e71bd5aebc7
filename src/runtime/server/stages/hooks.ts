import { ProxyError } from '../../shared/errors'
import { hookNamesOf } from '../../shared/hooks'
import { toFetchError } from '../../shared/run'
import { isByteStream } from '../http/bytes'
import { holdReply, patienceFor } from './hold-reply'
import { HookContext } from '../hooks/context'
import { openReply } from '../hooks/reply'
import { giveWay } from './pace'
import type { Call, Platform, Reply, Stage } from '../types'

/** Runs Nitro's hooks around the rest of the pipeline. A call pays only for the hooks that are registered. */
export function createHookStage(platform: Platform): Stage {
  return (endpoint, next, { callHooks, hasHooks }) => {
    const { onRequest, onResponse, onError, all } = hookNamesOf(endpoint.id)

    async function exchange(call: Call, ctx: HookContext): Promise<Reply> {
      const { event } = call.input.visitor!
      if (call.body) await giveWay(call)
      await callHooks(onRequest, ctx, event)
      if (call.body) await giveWay(call)
      const encoding = ctx.applyTo(call)
      if (encoding) await encoding

      try {
        const reply = await next(call)
        const isWatched = hasHooks(onResponse) || (reply.status >= 400 && hasHooks(onError))
        const final = isWatched ? await showReply(reply, call, ctx) : reply
        // Here and not only after this stage, so that the error hooks learn of a reply that is too large.
        if (final) return await holdReply(final, endpoint.config, call.input)
      }
      catch (error) {
        if (error instanceof ProxyError && !call.lifetime.reason && !ctx.error) {
          ctx.error = Object.assign(error, { status: error.statusCode, data: { code: error.code } })
          await callHooks(onError, ctx, event)
        }
        throw error
      }

      ctx.response = undefined
      call.trace.retriedByHook = true
      return exchange(call, ctx)
    }

    /** Returns the reply as the hooks have left it, or nothing if one has asked for a retry. */
    async function showReply(reply: Reply, call: Call, ctx: HookContext): Promise<Reply | undefined> {
      const { event } = call.input.visitor!
      const limits = { limit: endpoint.config.maxJsonSize, patience: patienceFor(endpoint.config, call.input.from) }
      const { response, close } = await openReply(reply, call, limits, platform)
      let again = false
      ctx.response = response
      ctx.retry = () => {
        again = !call.trace.retriedByHook && !isByteStream(call.body)
      }

      await callHooks(onResponse, ctx, event)
      if (!again && ctx.response.status >= 400) {
        ctx.error = toFetchError(ctx.toPlain())
        await callHooks(onError, ctx, event)
      }
      if (!again) return close(ctx.response)
      reply.cancel?.()
    }

    return (call) => {
      if (!call.input.visitor || !hasHooks(all)) return next(call)
      // A hook has the visitor's request at hand, and there is no telling what it makes of it.
      call.trace.personal ||= hasHooks(onRequest) || hasHooks(onResponse)
      return exchange(call, new HookContext(endpoint, call))
    }
  }
}
