import type { Dispatcher } from 'undici'
import { ProxyError } from '../../shared/errors'
import { isBodiless } from '../../shared/response'
import type { Lifetime } from '../http/lifetime'
import type { Reply, ReplyHeaders } from '../http/types'
import { ChunkQueue } from './chunk-queue'

/** Makes a reply of undici's events, and ends the exchange's lifetime with the last of them. */
export class ReplyHandler implements Dispatcher.DispatchHandler {
  private controller?: Dispatcher.DispatchController
  private queue?: ChunkQueue
  private done = false

  constructor(
    private lifetime: Lifetime,
    private resolve: (reply: Reply) => void,
    private reject: (error: unknown) => void,
  ) {
    lifetime.onEnd((reason) => {
      if (this.done) return
      this.controller?.abort(reason)
      reject(reason)
    })
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.controller = controller
    if (this.lifetime.reason) controller.abort(this.lifetime.reason)
  }

  onResponseStart(
    controller: Dispatcher.DispatchController,
    status: number,
    headers: ReplyHeaders,
    statusText = '',
  ): void {
    if (status < 200) return
    // A reply without a status text may be HTTP/2's, whose session reads into one buffer for all its frames.
    const queue = new ChunkQueue(controller, !statusText)
    this.queue = queue
    // A 304 may state the length of the body that it stands for (RFC 9110, 8.6), which undici then reports as missing.
    if (isBodiless(status)) return this.resolve({ status, statusText, headers })

    const settle = (): void => {
      try {
        this.resolve({ status, statusText, headers, body: queue.settle() })
      }
      catch (error) {
        this.reject(error)
      }
    }
    // A small body comes with the headers.
    // For a larger one, the rest of this turn's reads are let in, so that they go out in one write.
    void Promise.resolve().then(() => this.done ? settle() : setImmediate(settle))
  }

  onResponseData(_controller: Dispatcher.DispatchController, chunk: Uint8Array): void {
    this.queue!.push(chunk)
  }

  onResponseEnd(): void {
    this.done = true
    this.queue!.end()
    this.lifetime.finish()
  }

  onResponseError(_controller: Dispatcher.DispatchController, cause: Error): void {
    this.done = true
    if (!this.queue) return this.reject(cause)

    this.lifetime.end(new ProxyError('BROKEN_REPLY', undefined, cause))
    this.queue.end(this.lifetime.reason)
  }
}
