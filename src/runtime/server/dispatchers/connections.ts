import { request } from 'node:http'
import type { Socket } from 'node:net'
import { Agent, buildConnector, Client, Pool } from 'undici'
import type { Dispatcher } from 'undici'
import { Lifetime } from '../http/lifetime'
import type { RequestHeaders } from '../http/types'

/** The pipeline keeps the time itself, and an event stream may be quiet for hours. */
const OPTIONS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: 64 * 1024 }

/** Made on first use, since Bun's stand-in for undici cannot. */
let connect: buildConnector.connector | undefined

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

interface ConnectionOptions {
  keepAlive: boolean
  /** The proxy that it goes through. */
  tunnel?: Proxy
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

  constructor(origin: URL, { keepAlive, tunnel }: ConnectionOptions) {
    super(origin, {
      ...OPTIONS,
      pipelining: keepAlive ? 1 : 0,
      connect: (target, callback) => {
        open(target, this.lifetime!, tunnel).then(socket => callback(null, socket), error => callback(error, null))
      },
    })
  }

  override dispatch(options: TimedOptions, handler: Dispatcher.DispatchHandler): boolean {
    this.lifetime = options.lifetime
    return super.dispatch(options, handler)
  }
}

async function open(target: buildConnector.Options, exchange: Lifetime, tunnel?: Proxy): Promise<Socket> {
  if (exchange.reason) throw exchange.reason

  connect ??= buildConnector({ timeout: 0 })
  const opening = new Lifetime(exchange)
  let isOpen = false

  function openSocket(options: buildConnector.Options): Promise<Socket> {
    return opening.race(new Promise((resolve, reject) => {
      const socket = connect!(options, (error, ready) => error ? reject(error) : resolve(ready)) as unknown as Socket
      opening.onEnd(() => isOpen || socket.destroy())
    }))
  }

  try {
    let socket = await openSocket(tunnel ? toTarget(tunnel.url) : target)
    if (tunnel) await opening.race(askForTunnel(socket, target, tunnel))
    if (tunnel && target.protocol === 'https:') socket = await openSocket({ ...target, httpSocket: socket })

    isOpen = true
    const { bytesRead } = socket
    return socket.on('error', error => socket.bytesRead > bytesRead && afterReuse.add(error))
  }
  finally {
    opening.finish()
  }
}

function toTarget({ hostname, host, protocol, port }: URL): buildConnector.Options {
  return { hostname: hostname.replace(/^\[|\]$/g, ''), host, protocol, port }
}

/** RFC 9110, 9.3.6. */
function askForTunnel(socket: Socket, { host, protocol, port }: buildConnector.Options, proxy: Proxy): Promise<void> {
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
