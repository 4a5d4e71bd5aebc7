import type { TLSSocket } from 'node:tls'
import { createError, isError } from 'h3'
import type { H3Event } from 'h3'
import { getRouteRules, useNitroApp, useRuntimeConfig, useStorage } from 'nitropack/runtime'
import { hasListeners } from '../../../shared/hooks'
import { toArray } from '../../../shared/values'
import { VISITOR_LEFT } from '../../host'
import type { Host, HostStorage, PageRequest } from '../../host'
import { fromWebStream, isByteStream, toChunk, toWebStream } from '../../http/bytes'
import type { Reply } from '../../http/types'
import { onEarlyClose } from '../node/lifetime'

type Listener = (...args: unknown[]) => unknown

interface Hooks {
  callHookWith: (caller: typeof callInTurn, name: string, args: unknown[]) => Promise<unknown> | undefined
}

export const host: Host = {
  settings() {
    const { app, nitro } = useRuntimeConfig()
    return { baseURL: app.baseURL, envPrefix: nitro?.envPrefix ?? 'NUXT_' }
  },

  hasHooks: names => hasListeners(useNitroApp().hooks, names),

  async callHooks(names, ...args) {
    for (const name of names) {
      const pending = (useNitroApp().hooks as unknown as Hooks).callHookWith(callInTurn, name, args)
      if (pending) await pending
    }
  },

  useStorage: () => useStorage() as HostStorage,
  localFetch: (url, init) => useNitroApp().localFetch(url, init),
  fetchForPage,
  reportCrash: (error, event) => useNitroApp().captureError(error, { event, tags: ['api-party'] }),

  readAnswer(thrown) {
    if (!isError(thrown) || thrown.unhandled) return
    return { status: thrown.statusCode, statusText: thrown.statusMessage, message: thrown.message, data: thrown.data }
  },

  headersOf: ({ node }) => node.req.headers,
  addressOf: ({ node, context }) => context.clientAddress || node.req.socket?.remoteAddress,
  isSecure,
  cachingOf: event => ({
    isCached: !!(event.context.cache || getRouteRules(event).isr),
    headers: Object.entries(event.node.res.getHeaders()),
  }),
  setCookiesOf: ({ node }) => toArray(node.res.getHeader('set-cookie') as string | string[] | undefined),

  replaceSetCookies({ node: { res } }, lines) {
    if (!res.headersSent) res.setHeader('set-cookie', lines)
    return !res.headersSent
  },

  onLeave({ node, context }, listener) {
    // What Nitro renders for its cache is for later visitors too.
    if (!context.cache) onEarlyClose(node, () => listener(createLeftError()))
  },

  waitUntil: (event, work) => event.waitUntil?.(work),
}

function isSecure({ node }: H3Event): boolean {
  return !!(node.req.socket as TLSSocket | undefined)?.encrypted
}

function createLeftError(): Error {
  return Object.assign(createError(VISITOR_LEFT), { name: 'AbortError' })
}

/** Unlike hookable's own caller, this makes no promise for listeners that return none. */
function callInTurn(listeners: Listener[], wrapped: unknown[]): Promise<unknown> | undefined {
  // Hookable 5 wraps the arguments in one more array.
  const args = Array.isArray(wrapped[0]) ? wrapped[0] as unknown[] : wrapped
  for (const [index, listener] of listeners.entries()) {
    const result = listener(...args) as Partial<PromiseLike<unknown>> | undefined
    if (result?.then) return Promise.resolve(result).then(() => callInTurn(listeners.slice(index + 1), args))
  }
}

/** `localFetch` would make a `Response` of an answer that is nearly always empty. */
async function fetchForPage(page: H3Event, { url, method, headers, body, address }: PageRequest): Promise<Reply> {
  const { _platform, waitUntil } = page.context
  const answer = await useNitroApp().localCall({
    url,
    method,
    headers,
    body: isByteStream(body) ? toWebStream(body) : body,
    protocol: isSecure(page) ? 'https' : 'http',
    context: { waitUntil, _platform: { ..._platform, clientAddress: address } },
  })

  const content = answer.body as ReadableStream | Uint8Array | string | null | undefined
  const lines = Object.entries(answer.headers).map(([name, value]) => [name, toArray(value).map(String)])
  return {
    status: answer.status,
    statusText: answer.statusText,
    headers: Object.fromEntries(lines),
    ...content instanceof ReadableStream ? fromWebStream(content) : { body: content ? toChunk(content) : undefined },
  }
}
