import type { Dispatcher } from 'undici'
import { isRead } from '../../shared/protocol'
import { isByteStream } from '../http/bytes'
import { toBasic } from '../http/header-values'
import { parseBase } from '../policy/url'
import type { Dispatch, Outgoing, Platform, Reply } from '../http/types'
import { afterReuse, createAgent } from './connections'
import type { Proxy, TimedOptions } from './connections'
import { platform as fetchPlatform } from './fetch'
import { ReplyHandler } from './reply-handler'
import { decode } from './zlib'

const CLOSED_CODES = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']

/** By the URL of their proxy, if they have one. */
const agents = { keptAlive: new Map<string, Dispatcher>(), fresh: new Map<string, Dispatcher>() }
let isClosing = false

function useAgent(kind: keyof typeof agents, tunnel?: Proxy): Dispatcher {
  const key = tunnel?.url.href ?? ''
  if (!agents[kind].has(key)) agents[kind].set(key, createAgent({ keepAlive: kind === 'keptAlive', tunnel }))
  return agents[kind].get(key)!
}

function send(request: Outgoing, tunnel?: Proxy): Promise<Reply> {
  const { origin, path, search, method, headers, body, length, lifetime } = request
  const options: TimedOptions = {
    origin,
    path: search ? `${path}?${search}` : path,
    method,
    headers: length !== undefined && isByteStream(body) ? { ...headers, 'content-length': String(length) } : headers,
    body: body as TimedOptions['body'],
    lifetime,
  }

  return new Promise((resolve, reject) => {
    useAgent(isClosing ? 'fresh' : 'keptAlive', tunnel).dispatch(options, new ReplyHandler(lifetime, resolve, (error) => {
      // That is no attempt, and a new connection cannot be stale.
      const isRepeatable = request.isRepeatable ?? (isRead(method) && !body)
      if (!isRepeatable || lifetime.reason || !wasStale(error)) return reject(error)
      useAgent('fresh', tunnel).dispatch(options, new ReplyHandler(lifetime, resolve, reject))
    }))
  })
}

/** The API closed an idle connection just as it was taken (RFC 9112, 9.3.1). */
function wasStale(error: unknown): boolean {
  return afterReuse.has(error as object) && CLOSED_CODES.includes((error as NodeJS.ErrnoException).code!)
}

function throughProxy(proxyUrl: string): Dispatch {
  const { credentials } = parseBase(proxyUrl)!
  const proxy: Proxy = { url: new URL(proxyUrl), headers: {} }
  if (credentials) proxy.headers['proxy-authorization'] = toBasic(credentials)

  return async (request) => {
    const { origin, path, headers } = request
    if (proxy.url.protocol !== 'http:' || !origin.startsWith('http:')) return send(request, proxy)

    // Many proxies open tunnels only to port 443, so a plain request goes to them with its whole URL (RFC 9112, 3.2.2).
    const forProxy = { host: new URL(origin).host, ...headers, ...proxy.headers }
    const reply = await send({ ...request, origin: proxy.url.origin, path: origin + path, headers: forProxy })
    if (reply.status === 407) throw new Error('the proxy answered 407')
    return reply
  }
}

/** For Node: keep-alive connections, and bytes that pass through without being parsed or decompressed. */
const pool: Platform = {
  decode,
  createDispatch: ({ proxyUrl }) => proxyUrl ? throughProxy(proxyUrl) : send,

  close() {
    isClosing = true
    // Each lets its requests finish. That is not waited for, as one may be a stream without an end.
    for (const agent of agents.keptAlive.values()) agent.close().catch(() => {})
    agents.keptAlive.clear()
  },
}

/** Bun and Deno can run a build for Node. Bun then puts a stand-in for undici in its place, which cannot dispatch. */
export const platform: Platform = 'Bun' in globalThis || 'Deno' in globalThis ? fetchPlatform : pool
