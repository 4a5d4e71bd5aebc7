import type { FetchResponse } from 'ofetch'
import { createContext, encodeCall } from '../../shared/call'
import type { Fill } from '../../shared/call'
import { countAttempts, defineClient, throwNoUrl } from '../../shared/client'
import type { Report } from '../../shared/client'
import { toDirectUrl } from '../../shared/direct'
import { hookedNames, noteFields } from '../../shared/hooked-fields'
import { joinPath } from '../../shared/path'
import { appendQuery } from '../../shared/query'
import { readResponse } from '../../shared/response'
import { runCall, toRejection } from '../../shared/run'
import type { ApiClient, ApiContext, QueryFormat } from '../../shared/types'
import { withLifetime } from './with-lifetime'
import { describeForBrowser } from './direct'
import { toErrorReply } from '../stages/error-reply'
import { addSetCookies, lifetimeOf, toVisitor } from '../nitro/visitor'
import { useGateway } from '../registry'
import { toRequestBody } from '../http/request-body'
import type { Reply } from '../types'

/** Makes `$name` for Nitro. */
export function createServerClient(id: string, queryFormat?: QueryFormat, fill?: Fill): ApiClient {
  async function exchange(ctx: ApiContext, report?: Report): Promise<FetchResponse<unknown>> {
    const { event, signal, retry } = ctx.options
    const { body, ...call } = encodeCall(ctx, queryFormat)
    const hooked = import.meta.dev ? hookedNames(ctx.options) : undefined
    let response: Response | undefined

    try {
      response = await withLifetime(event && lifetimeOf(event), signal, async (lifetime): Promise<Reply> => {
        const input = { ...call, ...await toRequestBody(body, call.headers), from: 'nitro' as const, visitor: event && toVisitor(event), once: retry !== undefined, reading: ctx.options, hooked }
        let send
        try {
          ({ send } = useGateway(id))
        }
        catch (error) {
          return toErrorReply(error, id, event)
        }
        const reply = await send(input, lifetime)
        if (event) addSetCookies(event, reply.headers['set-cookie'])
        return reply
      })
      return await readResponse(response, ctx.options)
    }
    catch (cause) {
      throw toRejection(cause, signal)
    }
    finally {
      countAttempts(report, response)
    }
  }

  return defineClient(
    // Calls without an event are the server's own, and share their queues.
    { id, owner: ({ event }) => event ?? createServerClient },
    async (path, options, report) => {
      const ctx = createContext(id, path, [options, { client: false }], fill)
      if (import.meta.dev) noteFields(ctx.options)
      return runCall(ctx, call => exchange(call, report))
    },
    (path, options) => {
      const { route, config } = useGateway(id).endpoint
      const direct = config.client && (config.client === 'always' || options?.client || config.transport !== 'path') ? describeForBrowser(id) : undefined
      if (!direct && config.transport !== 'path') throwNoUrl(id)

      const call = encodeCall(createContext(id, path, [options], fill), queryFormat)
      return direct ? toDirectUrl(direct, call) : appendQuery(joinPath(`${route}/proxy`, call.path), call.query)
    },
  )
}
