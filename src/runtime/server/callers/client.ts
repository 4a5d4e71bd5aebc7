import type { FetchResponse } from 'ofetch'
import { createContext, encodeCall } from '../../shared/call'
import type { EncodedCall, Fill } from '../../shared/call'
import { countAttempts, defineClient, throwNoUrl } from '../../shared/client'
import type { Report } from '../../shared/client'
import { toDirectUrl } from '../../shared/direct'
import { hookedNames, noteFields } from '../../shared/hooked-fields'
import { joinPath } from '../../shared/path'
import { persist } from '../../shared/persist'
import { appendQuery } from '../../shared/query'
import { readResponse } from '../../shared/response'
import { runCall, toRejection } from '../../shared/run'
import type { ApiClient, ApiContext, ApiUrlOptions, QueryFormat } from '../../shared/types'
import type { Lifetime } from '../http/lifetime'
import { toRequestBody } from '../http/request-body'
import { host, useGateway } from '../registry'
import { toErrorReply } from '../stages/error-reply'
import type { CallInput, Reply } from '../types'
import { describeForBrowser } from './direct'
import { visitorOf } from './visitor'
import { withLifetime } from './with-lifetime'
import { mocks } from '#partyline/config'

/** Makes `$name` for Nitro. */
export function createServerClient(id: string, queryFormat?: QueryFormat, fill?: Fill): ApiClient {
  async function call(path: string, options?: object, report?: Report): Promise<FetchResponse<unknown>> {
    const ctx = createContext(id, path, [options, { client: false }], fill)
    if (import.meta.dev || mocks) noteFields(ctx.options)
    return runCall(ctx, attempt => exchange(attempt, encodeCall(attempt, queryFormat), report), persist)
  }

  function url(path: string, options?: ApiUrlOptions): string {
    const { route, config } = useGateway(id).endpoint
    const hasPathRoute = config.transport === 'path'
    const isDirect = config.client && (config.client === 'always' || options?.client || !hasPathRoute)
    if (!isDirect && !hasPathRoute) throwNoUrl(id)

    const encoded = encodeCall(createContext(id, path, [options], fill), queryFormat)
    if (isDirect) return toDirectUrl(describeForBrowser(id), encoded)
    return appendQuery(joinPath(`${route}/proxy`, encoded.path), encoded.query)
  }

  // Calls without an event are the server's own, and share their queues.
  return defineClient({ id, owner: ({ event }) => event ?? createServerClient }, call, url)
}

async function exchange(ctx: ApiContext, encoded: EncodedCall, report?: Report): Promise<FetchResponse<unknown>> {
  const { event, signal } = ctx.options
  let response: Response | undefined
  try {
    response = await withLifetime(event && visitorOf(event).lifetime, signal, lifetime => send(ctx, encoded, lifetime))
    return await readResponse(response, ctx.options)
  }
  catch (cause) {
    throw toRejection(cause, signal)
  }
  finally {
    countAttempts(report, response)
  }
}

async function send({ endpointId, options }: ApiContext, encoded: EncodedCall, lifetime: Lifetime): Promise<Reply> {
  const { body, ...call } = encoded
  const visitor = options.event && visitorOf(options.event)
  const input: CallInput = {
    ...call,
    ...await toRequestBody(body, call.headers),
    from: 'nitro',
    visitor,
    reading: options,
    once: options.retry !== undefined,
    hooked: import.meta.dev || mocks ? hookedNames(options) : undefined,
  }

  let gateway
  try {
    gateway = useGateway(endpointId)
  }
  catch (error) {
    return toErrorReply(host, error, endpointId, options.event)
  }
  const reply = await gateway.send(input, lifetime)
  visitor?.addCookies(reply.headers['set-cookie'])
  return reply
}
