import { ProxyError } from '../../shared/errors'
import type { Lifetime } from '../lifetime'
import type { Limiter } from './window'

/** Lets calls go to the API in the order in which they came, within a concurrency and a rate. */
export class Queue {
  /** In the order of insertion. */
  private waiting = new Set<() => void>()
  private active = 0
  private pumping = false
  /** When the rate has room again. */
  private resumesAt = 0

  constructor(private concurrency: number, private maxWaiting: number, private limiter?: Limiter) {}

  /** Resolves when it is the caller's turn. Each turn must be ended with `leave`. */
  enter(lifetime: Lifetime): Promise<void> {
    if (lifetime.reason) return Promise.reject(lifetime.reason)
    if (this.waiting.size >= this.maxWaiting) return Promise.reject(new ProxyError('QUEUE_FULL').retryIn(this.resumesAt - Date.now()))

    return new Promise((resolve, reject) => {
      this.waiting.add(resolve)
      lifetime.onEnd(reason => this.waiting.delete(resolve) && reject(reason))
      void this.pump()
    })
  }

  leave(): void {
    this.active--
    void this.pump()
  }

  private async pump(): Promise<void> {
    if (this.pumping) return
    this.pumping = true

    while (this.waiting.size && this.active < this.concurrency) {
      const taken = this.limiter?.('api') ?? 0
      const wait = taken instanceof Promise ? await taken : taken
      if (wait) {
        this.resumesAt = Date.now() + wait
        await new Promise(resolve => setTimeout(resolve, Math.min(wait, 2 ** 30)))
        continue
      }
      const [admit] = this.waiting
      if (!admit) break
      this.waiting.delete(admit)
      this.active++
      admit()
    }
    this.pumping = false
  }
}
