import type { NuxtApp } from 'nuxt/app'
import { bridgeHost } from '../../shared/bridge'
import type { RouteRequest } from '../../shared/bridge'
import { encodeCall } from '../../shared/call'
import { hookedNames } from '../../shared/hooked-fields'
import { CLIENT_HEADER, HOOKED_HEADER, REPLY_HEADER } from '../../shared/protocol'
import type { ApiContext, ResolvedCallOptions } from '../../shared/types'
import type { AppEndpoint } from './endpoint'
import { postTransport } from './transports/post'

/** ofetch's own `$fetch` has this. A wrapper around it may not. */
interface RawFetch {
  raw: (url: string, options: object) => Promise<Response>
}

/** Encodes a call, which throws on bad input, and returns the function that sends it. */
export function prepareSend(app: NuxtApp, endpoint: AppEndpoint, ctx: ApiContext): () => Promise<Response> {
  const { options } = ctx
  const transport = (options.client ? endpoint.direct : endpoint.path) ?? postTransport
  const [url, request] = transport(encodeCall(ctx, endpoint.queryFormat), endpoint, app)

  request.signal = options.signal
  if (!options.client) addRouteHeaders(app, endpoint, request, options)

  if (import.meta.server && !options.$fetch) {
    return () => bridgeHost.__partyline__!.fetch(app.ssrContext!.event, url, request, options)
  }

  return async () => {
    options.signal?.throwIfAborted()
    const send = (): Promise<Response> => fetchWith(options, url, request)
    if (import.meta.server) return bridgeHost.__partyline__!.hold(endpoint.id, restoreReply(await send()), options)
    if (!options.onUploadProgress && !options.onDownloadProgress) return restoreReply(await send())

    const { sendWithProgress } = await import('./transports/progress')
    return restoreReply(await sendWithProgress(url, request, options, send))
  }
}

/** What the proxy route, and the app's middleware before it, want to know of a request. */
function addRouteHeaders(
  app: NuxtApp,
  endpoint: AppEndpoint,
  request: RouteRequest,
  options: ResolvedCallOptions,
): void {
  request.headers[CLIENT_HEADER] = options.retry === undefined ? '1' : 'once'
  if (import.meta.dev) request.headers[HOOKED_HEADER] = hookedNames(options)
  // `useRequestFetch` copies the headers of the page's request, which may have come by a link from anywhere.
  if (import.meta.server && options.$fetch) request.headers['sec-fetch-site'] = 'same-origin'
  // A `$fetch` of the call's own adds the token itself, but an upload with progress does not go through it.
  if (import.meta.client && (!options.$fetch || options.onUploadProgress)) endpoint.sign?.(request, app)
}

/** The options of a call that are meant for `fetch` itself. */
function fetchOptionsOf(options: ResolvedCallOptions): RequestInit {
  const { credentials, keepalive, mode, priority, redirect, referrer, referrerPolicy, integrity } = options
  const cache = typeof options.cache === 'string' ? options.cache : undefined
  return { cache, credentials, keepalive, mode, priority, redirect, referrer, referrerPolicy, integrity }
}

async function fetchWith(options: ResolvedCallOptions, url: string, request: RouteRequest): Promise<Response> {
  const { $fetch } = options
  const init = { ...fetchOptionsOf(options), duplex: 'half', ...request }
  if (!$fetch) return fetch(url, init)

  // The body is left unread and the status unjudged: both are done once, for every way of sending.
  const untouched = { ...init, baseURL: '', retry: false, responseType: 'stream', ignoreResponseError: true }
  if ('raw' in $fetch) return ($fetch as RawFetch).raw(url, untouched)

  let response!: Response
  const onResponse = (ctx: { response: Response }): void => {
    response = ctx.response
  }
  await $fetch(url, { ...untouched, onResponse })
  return response
}

function restoreReply(response: Response): Response {
  const hidden = response.headers.get(REPLY_HEADER)
  if (!hidden) return response

  const { status, length } = JSON.parse(hidden)
  const headers = new Headers(response.headers)
  headers.delete(REPLY_HEADER)
  if (length) headers.set('content-length', length)
  return new Response(length ? null : response.body, { status, statusText: response.statusText, headers })
}
