import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { encodePlainBody } from '../../shared/body'
import { bridgeHost } from '../../shared/bridge'
import type { RouteRequest } from '../../shared/bridge'
import { encodeCall } from '../../shared/call'
import type { Encoders } from '../../shared/call'
import { hookedNames } from '../../shared/hooked-fields'
import { CLIENT_HEADER, HOOKED_HEADER, REPLY_HEADER } from '../../shared/protocol'
import { stringifyPlainQuery } from '../../shared/query'
import { readResponse } from '../../shared/response'
import type { ApiContext, ResolvedCallOptions } from '../../shared/types'
import { loadExtras } from '../on-demand/load'
import type { Extras } from '../on-demand/load'
import type { AppEndpoint } from './endpoint'
import { postTransport } from './transports/post'
import { hasMocks } from '#build/api-party/flags.js'

const PLAIN: Encoders = { query: stringifyPlainQuery, body: encodePlainBody }

/** Encodes a call, which throws on bad input, and returns the function that sends it and reads the reply. */
export function prepareSend(
  app: NuxtApp,
  endpoint: AppEndpoint,
  ctx: ApiContext,
  extras?: Extras,
): () => Promise<FetchResponse<unknown>> {
  const { options } = ctx
  const transport = (options.client ? endpoint.direct : endpoint.path) ?? postTransport
  const [url, request] = transport(encodeCall(ctx, extras?.formats ?? PLAIN, endpoint.queryFormat), endpoint, app)

  request.signal = options.signal
  if (!options.client) addRouteHeaders(app, endpoint, request, options)

  if (import.meta.server && !options.$fetch) {
    const { event } = app.ssrContext!
    return () => bridgeHost.__partyline__!.fetch(event, url, request, options).then(reply => readResponse(reply, options))
  }

  async function read(received: Response): Promise<FetchResponse<unknown>> {
    let response = received.headers.has(REPLY_HEADER) ? (await loadExtras()).restoreReply(received) : received
    if (import.meta.server) response = await bridgeHost.__partyline__!.hold(endpoint.id, response, options)
    return readResponse(response, options)
  }
  // `fetch` takes the options that are its own, and passes over the rest.
  const init = { ...options, cache: typeof options.cache === 'string' ? options.cache : undefined, duplex: 'half', ...request }
  return () => extras ? extras.sendSpecially(url, init, options, read) : fetch(url, init).then(read)
}

/** What the proxy route, and the app's middleware before it, want to know of a request. */
function addRouteHeaders(
  app: NuxtApp,
  endpoint: AppEndpoint,
  request: RouteRequest,
  options: ResolvedCallOptions,
): void {
  request.headers[CLIENT_HEADER] = options.retry === undefined ? '1' : 'once'
  if (import.meta.dev || hasMocks) request.headers[HOOKED_HEADER] = hookedNames(options)
  // `useRequestFetch` copies the headers of the page's request, which may have come by a link from anywhere.
  if (import.meta.server && options.$fetch) request.headers['sec-fetch-site'] = 'same-origin'
  // A `$fetch` of the call's own adds the token itself, but an upload with progress does not go through it.
  if (import.meta.client && (!options.$fetch || options.onUploadProgress)) endpoint.sign?.(request, app)
}
