import { serverFetch, useNitroApp, useNitroHooks } from 'nitro/app'
import { HTTPError } from 'nitro/h3'
import type { H3Event } from 'nitro/h3'
import { useRuntimeConfig } from 'nitro/runtime-config'
import { useStorage } from 'nitro/storage'
import { hasListeners } from '../../../shared/hooks'
import { VISITOR_LEFT } from '../../host'
import type { Host, HostStorage, PageRequest } from '../../host'
import { fromResponse, isByteStream, toWebStream } from '../../http/bytes'
import { fromHeaders } from '../../http/header-values'
import type { Reply } from '../../http/types'
import { arrivalOf } from './arrival'
import { headersOf, isAnswered, onLeave, replaceSetCookies, rulesOf, setCookiesOf } from './event'

interface Hooks {
  callHook: (name: string, ...args: unknown[]) => Promise<void> | void
}

interface Settings {
  app: { baseURL: string }
  nitro?: { envPrefix?: string }
}

const useHooks = (): Hooks => useNitroHooks() as unknown as Hooks

export const host: Host = {
  settings() {
    const { app, nitro } = useRuntimeConfig() as unknown as Settings
    return { baseURL: app.baseURL, envPrefix: nitro?.envPrefix ?? 'NUXT_' }
  },

  hasHooks: names => hasListeners(useHooks(), names),

  async callHooks(names, ...args) {
    for (const name of names) {
      const pending = useHooks().callHook(name, ...args)
      if (pending) await pending
    }
  },

  useStorage: () => useStorage() as HostStorage,
  localFetch: (url, init) => serverFetch(url, { ...init, duplex: 'half' } as RequestInit),
  fetchForPage,
  reportCrash: (error, event) => useNitroApp().captureError?.(error, { event, tags: ['api-party'] }),

  readAnswer(thrown) {
    if (!HTTPError.isError(thrown) || thrown.unhandled) return
    const { status, statusText, message, data, headers } = thrown
    return { status, statusText, message, data, headers: headers && fromHeaders(headers) }
  },

  headersOf,
  addressOf: event => event.context.clientAddress || arrivalOf(event).ip,
  isSecure: event => arrivalOf(event).url.startsWith('https:'),
  setCookiesOf,

  cachingOf(event) {
    const { cache, isr, headers = {} } = rulesOf(event)
    return { isCached: !!(cache || isr), headers: [...event.res.headers, ...Object.entries(headers)] }
  },

  replaceSetCookies(event, lines) {
    if (isAnswered(event)) return false
    replaceSetCookies(event, lines)
    return true
  },

  onLeave: (event, listener) => onLeave(event, () => listener(createLeftError())),
  waitUntil: (event, work) => arrivalOf(event).waitUntil?.(work),
}

function createLeftError(): Error {
  return Object.assign(new HTTPError(VISITOR_LEFT), { cause: new DOMException(VISITOR_LEFT.message, 'AbortError') })
}

async function fetchForPage(page: H3Event, { url, method, headers, body, address }: PageRequest): Promise<Reply> {
  const { origin } = page.url
  const req = arrivalOf(page)
  const init = { method, headers, body: isByteStream(body) ? toWebStream(body) : body, duplex: 'half' }
  // Given a string, a request would add a content type of its own.
  if (typeof body === 'string' && !headers['content-type']) init.body = Buffer.from(body)

  const request = Object.assign(new Request(origin + url, init as RequestInit), {
    ip: address,
    waitUntil: req.waitUntil?.bind(req),
    // The platform's bindings go along. The page's socket does not.
    runtime: req.runtime && { ...req.runtime, node: undefined },
  })
  return fromResponse(await serverFetch(request))
}
