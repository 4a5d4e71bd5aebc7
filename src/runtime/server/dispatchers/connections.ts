import { request } from 'node:http'
import type { Socket } from 'node:net'
import type { buildConnector as Connector, Dispatcher } from 'undici'
import type { ConnectionConfig } from '../http/connection'
import { hasTls } from '../http/connection'
import { Lifetime } from '../http/lifetime'
import type { RequestHeaders } from '../http/types'
import { loadTls } from './tls'
import { Agent, buildConnector, Client, Pool } from './undici'

/** The pipeline keeps the time itself, and an event stream may be quiet for hours. */
const OPTIONS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: 64 * 1024 }

const connectPlainly = buildConnector({ timeout: 0 })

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
  connect?: Connector.connector
}

interface ConnectionOptions extends Way {
  keepAlive: boolean
}

export function createConnector({ tls = {}, socketPath }: ConnectionConfig): Connector.connector {
  const secureContext = hasTls(tls) ? loadTls(tls) : undefined
  const connect = buildConnector({ timeout: 0, secureContext, socketPath: socketPath || undefined })
  return (target, callback) => connect({ ...target, servername: tls.servername || target.servername }, callback)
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
        open(target, this.lifetime!, way).then(socket => callback(null, socket), error => callback(error, null))
      },
    })
  }

  override dispatch(options: TimedOptions, handler: Dispatcher.DispatchHandler): boolean {
    this.lifetime = options.lifetime
    return super.dispatch(options, handler)
  }
}

async function open(target: Connector.Options, exchange: Lifetime, way: Way): Promise<Socket> {
  if (exchange.reason) throw exchange.reason

  const { tunnel, connect: connectToApi = connectPlainly } = way
  const opening = new Lifetime(exchange)
  let isOpen = false

  function openSocket(connect: Connector.connector, options: Connector.Options): Promise<Socket> {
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
