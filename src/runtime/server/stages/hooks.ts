import { ProxyError } from '../../shared/errors'
import { hookNamesOf } from '../../shared/hooks'
import { toFetchError } from '../../shared/run'
import { isByteStream } from '../bytes'
import { HookContext } from '../hooks/context'
import { openReply } from '../hooks/reply'
import { callHooks, hasHooks } from '../nitro/app'
import type { Call, Platform, Reply, Stage } from '../types'

/** Runs Nitro's hooks around the rest of the pipeline. A call pays only for the hooks that are registered. */
export function createHookStage(platform: Platform): Stage {
  return (endpoint, next) => {
    const { onRequest, onResponse, onError, all } = hookNamesOf(endpoint.id)

    async function exchange(call: Call, ctx: HookContext, retried: boolean): Promise<Reply> {
      const { event } = call.input.visitor!
      await callHooks(onRequest, ctx, event)
      const encoding = ctx.applyTo(call)
      if (encoding) await encoding

      try {
        const reply = await next(call)
        const failed = reply.status >= 400
        if (!hasHooks(onResponse) && !(failed && hasHooks(onError))) return reply

        const { response, close } = await openReply(reply, endpoint.config.maxJsonSize, platform)
        let again = false
        ctx.response = response
        ctx.retry = () => {
          again = !retried && !isByteStream(call.body)
        }

        try {
          await callHooks(onResponse, ctx, event)
          if (!again && ctx.response.status >= 400) {
            ctx.error = toFetchError(ctx.toPlain())
            await callHooks(onError, ctx, event)
          }
          if (!again) return await close(ctx.response)
        }
        catch (error) {
          reply.cancel?.()
          throw error
        }
        reply.cancel?.()
      }
      catch (error) {
        if (error instanceof ProxyError && !call.lifetime.reason && !ctx.error) {
          ctx.error = Object.assign(error, { status: error.statusCode, data: { code: error.code } })
          await callHooks(onError, ctx, event)
        }
        throw error
      }

      ctx.response = undefined
      return exchange(call, ctx, true)
    }

    return (call) => {
      if (!call.input.visitor || !hasHooks(all)) return next(call)
      // A hook has the visitor's request at hand, and there is no telling what it makes of it.
      call.trace.personal ||= hasHooks(onRequest) || hasHooks(onResponse)
      return exchange(call, new HookContext(endpoint, call), false)
    }
  }
}
