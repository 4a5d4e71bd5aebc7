import { request } from 'node:http'
import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'
import type { buildConnector as Connector, Dispatcher } from 'undici'
import type { ConnectionConfig } from '../http/connection'
import { hasTls } from '../http/connection'
import { Lifetime } from '../http/lifetime'
import type { RequestHeaders } from '../http/types'
import { loadTls } from './tls'
import { Agent, buildConnector, Client, Pool } from './undici'

/** The pipeline keeps the time itself, and an event stream may be quiet for hours. */
const OPTIONS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: 64 * 1024 }

interface Target extends Connector.Options {
  offersHttp2?: boolean
}

type Connect = (target: Target, callback: Connector.Callback) => void

const connectPlainly = createConnector({})

/** An HTTP proxy. */
export interface Proxy {
  url: URL
  headers: RequestHeaders
}

export interface TimedOptions extends Dispatcher.DispatchOptions {
  lifetime: Lifetime
}

/** Errors of connections that had carried a reply before. */
export const afterReuse = new WeakSet<object>()

/** How a connection to the API is made. Requests share connections only if they have the same way. */
export interface Way {
  /** The proxy that it goes through. */
  tunnel?: Proxy
  /** For the API, and never for the proxy. */
  connect?: Connect
}

interface ConnectionOptions extends Way {
  keepAlive: boolean
}

/** The servers that did not agree to HTTP/1.1 when that alone was offered. */
const choosyHosts = new Set<string>()

export function createConnector({ tls = {}, socketPath }: ConnectionConfig): Connect {
  const settings = { timeout: 0, secureContext: hasTls(tls) ? loadTls(tls) : undefined, socketPath: socketPath || undefined }
  const withoutHttp2 = buildConnector(settings)
  const withHttp2 = buildConnector({ ...settings, allowH2: true })
  return (target, callback) => {
    const connect = target.offersHttp2 ? withHttp2 : withoutHttp2
    return connect({ ...target, servername: tls.servername || target.servername }, callback)
  }
}

/** Keeps a pool of connections for every origin. */
export function createAgent(options: ConnectionOptions): Dispatcher {
  const createConnection = (origin: URL): Dispatcher => new Connection(origin, options)
  return new Agent({ factory: origin => new Pool(origin, { factory: createConnection }) })
}

/**
 * One connection, which carries one request at a time. undici cannot call off a connection that is being made,
 * so that is done here, when the exchange that it is made for has ended.
 */
class Connection extends Client {
  private lifetime?: Lifetime

  constructor(origin: URL, { keepAlive, ...way }: ConnectionOptions) {
    super(origin, {
      ...OPTIONS,
      pipelining: keepAlive ? 1 : 0,
      connect: (target, callback) => {
        negotiate(target, this.lifetime!, way).then(socket => callback(null, socket), error => callback(error, null))
      },
    })
  }

  override dispatch(options: TimedOptions, handler: Dispatcher.DispatchHandler): boolean {
    this.lifetime = options.lifetime
    return super.dispatch(options, handler)
  }
}

/**
 * Most servers would choose HTTP/2, which costs a proxy more. So it is offered only to one that refuses HTTP/1.1, or
 * that picks no protocol, as Go's do when they speak HTTP/2 alone (RFC 7301, 3.2).
 */
async function negotiate(target: Target, exchange: Lifetime, way: Way): Promise<Socket> {
  const host = target.host!
  if (target.protocol === 'https:' && !choosyHosts.has(host)) {
    const socket = await open(target, exchange, way).catch((error: NodeJS.ErrnoException) => {
      if (!error.code?.endsWith('NO_APPLICATION_PROTOCOL')) throw error
    })
    if (socket && (socket as TLSSocket).alpnProtocol) return socket
    socket?.destroy()
    choosyHosts.add(host)
  }
  return open({ ...target, offersHttp2: true }, exchange, way)
}

async function open(target: Target, exchange: Lifetime, way: Way): Promise<Socket> {
  if (exchange.reason) throw exchange.reason

  const { tunnel, connect: connectToApi = connectPlainly } = way
  const opening = new Lifetime(exchange)
  let isOpen = false

  function openSocket(connect: Connect, options: Target): Promise<Socket> {
    return opening.race(new Promise((resolve, reject) => {
      const socket = connect(options, (error, ready) => error ? reject(error) : resolve(ready)) as unknown as Socket
      opening.onEnd(() => isOpen || socket.destroy())
    }))
  }

  try {
    let socket = await (tunnel ? openSocket(connectPlainly, toTarget(tunnel.url)) : openSocket(connectToApi, target))
    if (tunnel) await opening.race(askForTunnel(socket, target, tunnel))
    if (tunnel && target.protocol === 'https:') socket = await openSocket(connectToApi, { ...target, httpSocket: socket })

    isOpen = true
    const { bytesRead } = socket
    return socket.on('error', error => socket.bytesRead > bytesRead && afterReuse.add(error))
  }
  finally {
    opening.finish()
  }
}

function toTarget({ hostname, host, protocol, port }: URL): Connector.Options {
  return { hostname: hostname.replace(/^\[|\]$/g, ''), host, protocol, port }
}

/** RFC 9110, 9.3.6. */
function askForTunnel(socket: Socket, { host, protocol, port }: Connector.Options, proxy: Proxy): Promise<void> {
  const authority = port ? host : `${host}:${protocol === 'https:' ? 443 : 80}`
  const headers = { ...proxy.headers, host: authority, connection: 'keep-alive' }

  return new Promise((resolve, reject) => {
    request({ method: 'CONNECT', path: authority, headers, createConnection: () => socket })
      .on('connect', ({ statusCode }) => {
        if (statusCode === 200) resolve()
        else reject(new Error(`the proxy answered ${statusCode}`))
      })
      .on('error', reject)
      .end()
  })
}
