import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { bridgeHost } from '../../shared/bridge'
import type { RouteRequest } from '../../shared/bridge'
import { encodeCall } from '../../shared/call'
import { hookedNames } from '../../shared/hooked-fields'
import { CLIENT_HEADER, HOOKED_HEADER, REPLY_HEADER } from '../../shared/protocol'
import { readResponse } from '../../shared/response'
import type { ApiContext, ResolvedCallOptions } from '../../shared/types'
import type { AppEndpoint } from './endpoint'
import { postTransport } from './transports/post'
import { upload, watchDownload } from './transports/progress'
import { sendThrough } from './transports/wrapper'
import { hasMocks } from '#build/api-party/flags.js'

/** Encodes a call, which throws on bad input, and returns the function that sends it and reads the reply. */
export function prepareSend(app: NuxtApp, endpoint: AppEndpoint, ctx: ApiContext): () => Promise<FetchResponse<unknown>> {
  const { options } = ctx
  const transport = (options.client ? endpoint.direct : endpoint.path) ?? postTransport
  const [url, request] = transport(encodeCall(ctx, endpoint.queryFormat), endpoint, app)

  request.signal = options.signal
  if (!options.client) addRouteHeaders(app, endpoint, request, options)

  if (import.meta.server && !options.$fetch) {
    const { event } = app.ssrContext!
    return () => bridgeHost.__partyline__!.fetch(event, url, request, options).then(reply => readResponse(reply, options))
  }

  async function read(received: Response): Promise<FetchResponse<unknown>> {
    const response = received.headers.has(REPLY_HEADER) ? restoreReply(received) : received
    return readResponse(import.meta.server ? await bridgeHost.__partyline__!.hold(endpoint.id, response, options) : response, options)
  }
  // `fetch` takes the options that are its own, and passes over the rest.
  const init = { ...options, cache: typeof options.cache === 'string' ? options.cache : undefined, duplex: 'half', ...request }
  const readWatched: typeof read = response => read(import.meta.client ? watchDownload(response, options.onDownloadProgress) : response)

  return async () => {
    options.signal?.throwIfAborted()
    // Only XMLHttpRequest reports an upload's progress in every browser.
    if (import.meta.client && options.onUploadProgress && init.body !== undefined) return read(await upload(url, init, options))
    return options.$fetch ? sendThrough(options.$fetch, url, init, readWatched) : readWatched(await fetch(url, init))
  }
}

/** Undoes the disguise of a reply that the browser would have acted on. */
function restoreReply(response: Response): Response {
  const { status, length } = JSON.parse(response.headers.get(REPLY_HEADER)!)
  const headers = new Headers(response.headers)
  headers.delete(REPLY_HEADER)
  if (length) headers.set('content-length', length)
  return new Response(length ? null : response.body, { status, statusText: response.statusText, headers })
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
