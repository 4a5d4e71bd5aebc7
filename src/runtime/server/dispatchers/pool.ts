import { Agent, ProxyAgent } from 'undici'
import type { Dispatcher } from 'undici'
import { ProxyError } from '../../shared/errors'
import { isByteStream } from '../bytes'
import type { Lifetime } from '../lifetime'
import type { Platform, Reply, ReplyHeaders } from '../types'
import { ChunkQueue } from './chunk-queue'
import { decode } from './zlib'

/** The pipeline keeps the time itself, and an event stream may be quiet for hours. */
const OPTIONS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: 64 * 1024 }

/** One for each outbound proxy, and one for none. Each keeps a pool of connections for every origin. */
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

/** For Node: keep-alive connections, and bytes that pass through without being parsed or decompressed. */
export const platform: Platform = {
  decode,

  createDispatch({ proxyUrl = '' }) {
    const agent = agents.get(proxyUrl) ?? (proxyUrl ? new ProxyAgent({ ...OPTIONS, uri: proxyUrl, proxyTunnel: false }) : new Agent(OPTIONS))
    agents.set(proxyUrl, agent)

    return ({ origin, path, search, method, headers, body, length, lifetime }) => new Promise((resolve, reject) => {
      agent.dispatch({
        origin,
        path: search ? `${path}?${search}` : path,
        method,
        headers: length !== undefined && isByteStream(body) ? { ...headers, 'content-length': String(length) } : headers,
        body: body as Dispatcher.DispatchOptions['body'],
      }, new ReplyHandler(lifetime, resolve, reject))
    })
  },

  close: () => Promise.all([...agents.values()].map(agent => agent.destroy())),
}
