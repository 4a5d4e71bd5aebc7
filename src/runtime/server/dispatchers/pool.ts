import type { Dispatcher } from 'undici'
import { isByteStream } from '../http/bytes'
import { hasTls } from '../http/connection'
import type { ConnectionConfig } from '../http/connection'
import { toBasic } from '../http/header-values'
import { parseBase } from '../policy/url'
import type { Dispatch, Outgoing, Platform, Reply } from '../http/types'
import { afterReuse, createAgent, createConnector } from './connections'
import type { Proxy, TimedOptions, Way } from './connections'
import { platform as fetchPlatform, throughFetch } from './fetch'
import { hasGlobalDispatcher } from './global-dispatcher'
import { ReplyHandler } from './reply-handler'
import { decode } from './zlib'

const CLOSED_CODES = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']

const DIRECT: Way = {}

const agents = { keptAlive: new Map<Way, Dispatcher>(), fresh: new Map<Way, Dispatcher>() }
let isClosing = false

function useAgent(kind: keyof typeof agents, way: Way): Dispatcher {
  if (!agents[kind].has(way)) agents[kind].set(way, createAgent({ ...way, keepAlive: kind === 'keptAlive' }))
  return agents[kind].get(way)!
}

function send(request: Outgoing, way: Way): Promise<Reply> {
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
    useAgent(isClosing ? 'fresh' : 'keptAlive', way).dispatch(options, new ReplyHandler(lifetime, resolve, (error) => {
      // That is no attempt, and a new connection cannot be stale.
      if (!request.isRepeatable || lifetime.reason || !wasStale(error)) return reject(error)
      useAgent('fresh', way).dispatch(options, new ReplyHandler(lifetime, resolve, reject))
    }))
  })
}

/** The API closed an idle connection just as it was taken (RFC 9112, 9.3.1). */
function wasStale(error: unknown): boolean {
  return afterReuse.has(error as object) && CLOSED_CODES.includes((error as NodeJS.ErrnoException).code!)
}

function toProxy(proxyUrl: string): Proxy {
  const { credentials } = parseBase(proxyUrl)!
  return { url: new URL(proxyUrl), headers: credentials ? { 'proxy-authorization': toBasic(credentials) } : {} }
}

function throughProxy(proxy: Proxy): Dispatch {
  const way: Way = { tunnel: proxy }

  return async (request) => {
    const { origin, path, headers } = request
    if (proxy.url.protocol !== 'http:' || !origin.startsWith('http:')) return send(request, way)

    // Many proxies open tunnels only to port 443, so a plain request goes to them with its whole URL (RFC 9112, 3.2.2).
    const forProxy = { host: new URL(origin).host, ...headers, ...proxy.headers }
    const reply = await send({ ...request, origin: proxy.url.origin, path: origin + path, headers: forProxy }, DIRECT)
    if (reply.status === 407) throw new Error('the proxy answered 407')
    return reply
  }
}

/** A global dispatcher may be of any version of undici, and `fetch` knows how to drive each. */
const asFetchWould: Dispatch = request => hasGlobalDispatcher() ? throughFetch(request) : send(request, DIRECT)

function createDispatch(connection: ConnectionConfig): Dispatch {
  const tunnel = connection.proxyUrl ? toProxy(connection.proxyUrl) : undefined
  const toAnyOrigin = tunnel ? throughProxy(tunnel) : asFetchWould
  if (!hasTls(connection.tls) && !connection.socketPath) return toAnyOrigin

  const ownWay: Way = { tunnel, connect: createConnector(connection) }
  return (request) => {
    const isOwn = request.origin === connection.origin && !request.foreign
    return isOwn ? send(request, ownWay) : toAnyOrigin(request)
  }
}

/** For Node: keep-alive connections, and bytes that pass through without being parsed or decompressed. */
const pool: Platform = {
  decode,
  createDispatch,

  close() {
    isClosing = true
    // Each lets its requests finish. That is not waited for, as one may be a stream without an end.
    for (const agent of agents.keptAlive.values()) agent.close().catch(() => {})
    agents.keptAlive.clear()
  },
}

/** Bun and Deno can run a build for Node. They have connections of their own, behind `fetch`. */
export const platform: Platform = 'Bun' in globalThis || 'Deno' in globalThis ? fetchPlatform : pool
