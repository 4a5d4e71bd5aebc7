import { Agent, buildConnector, ProxyAgent } from 'undici'
import type { Dispatcher } from 'undici'
import { ProxyError } from '../../shared/errors'
import { isRead } from '../../shared/protocol'
import { isByteStream } from '../bytes'
import type { Lifetime } from '../lifetime'
import type { Platform, Reply, ReplyHeaders } from '../types'
import { ChunkQueue } from './chunk-queue'
import { decode } from './zlib'

/** The pipeline keeps the time itself, and an event stream may be quiet for hours. */
const OPTIONS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: 64 * 1024 }

const CLOSED_CODES = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']

/** Each keeps a pool of connections for every origin. */
const agents = new Map<string, Dispatcher>()

class ReplyHandler implements Dispatcher.DispatchHandler {
  private controller?: Dispatcher.DispatchController
  private queue?: ChunkQueue
  private done = false

  constructor(private lifetime: Lifetime, private resolve: (reply: Reply) => void, private reject: (error: unknown) => void) {
    lifetime.onEnd((reason) => {
      // Until there is a connection there is nothing to abort, and the caller should not wait for one.
      if (!this.done) this.controller?.abort(reason)
      reject(reason)
    })
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.controller = controller
    if (this.lifetime.reason) controller.abort(this.lifetime.reason)
  }

  onResponseStart(controller: Dispatcher.DispatchController, status: number, headers: ReplyHeaders, statusText = ''): void {
    if (status < 200) return
    const queue = this.queue = new ChunkQueue(controller)
    const settle = (): void => {
      try {
        this.resolve({ status, statusText, headers, body: queue.settle(), cancel: this.done ? undefined : () => this.lifetime.end() })
      }
      catch (error) {
        this.reject(error)
      }
    }
    // A small body comes with the headers. For a larger one, the rest of this turn's reads are let in, so that they go out in one write.
    void Promise.resolve().then(() => this.done ? settle() : setImmediate(settle))
  }

  onResponseData(_controller: Dispatcher.DispatchController, chunk: Uint8Array): void {
    this.queue!.push(chunk)
  }

  onResponseEnd(): void {
    this.done = true
    this.queue!.end()
  }

  onResponseError(_controller: Dispatcher.DispatchController, cause: Error): void {
    this.done = true
    if (this.queue) this.queue.end(this.lifetime.reason ?? new ProxyError('BROKEN_REPLY', undefined, cause))
    else this.reject(cause)
  }
}

/** Errors of connections that had carried a reply before. */
const afterReuse = new WeakSet<object>()

function createAgent(proxyUrl: string, keepAlive: boolean): Dispatcher {
  const options = { ...OPTIONS, pipelining: keepAlive ? 1 : 0 }
  if (proxyUrl) return new ProxyAgent({ ...options, uri: proxyUrl, proxyTunnel: false })

  const connect = buildConnector({})
  return new Agent({
    ...options,
    connect: (target, callback) => connect(target, (...result) => {
      const [, socket] = result
      socket?.on('error', error => socket.bytesRead && afterReuse.add(error))
      callback(...result)
    }),
  })
}

function useAgent(proxyUrl: string, keepAlive: boolean): Dispatcher {
  const key = `${keepAlive} ${proxyUrl}`
  if (!agents.has(key)) agents.set(key, createAgent(proxyUrl, keepAlive))
  return agents.get(key)!
}

/** For Node: keep-alive connections, and bytes that pass through without being parsed or decompressed. */
export const platform: Platform = {
  decode,

  createDispatch({ proxyUrl = '' }) {
    const agent = useAgent(proxyUrl, true)

    return ({ origin, path, search, method, headers, body, length, lifetime }) => new Promise((resolve, reject) => {
      const options = {
        origin,
        path: search ? `${path}?${search}` : path,
        method,
        headers: length !== undefined && isByteStream(body) ? { ...headers, 'content-length': String(length) } : headers,
        body: body as Dispatcher.DispatchOptions['body'],
      }
      agent.dispatch(options, new ReplyHandler(lifetime, resolve, (error) => {
        // The API closed an idle connection just as it was taken (RFC 9112, 9.3.1). That is no attempt, and a new connection cannot be stale.
        const wasStale = isRead(method) && !body && !lifetime.reason && afterReuse.has(error as object) && CLOSED_CODES.includes((error as NodeJS.ErrnoException).code!)
        if (wasStale) useAgent(proxyUrl, false).dispatch(options, new ReplyHandler(lifetime, resolve, reject))
        else reject(error)
      }))
    })
  },

  close: () => Promise.all([...agents.values()].map(agent => agent.destroy())),
}
