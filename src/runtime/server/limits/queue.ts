import { ProxyError } from '../../shared/errors'
import type { Lifetime } from '../lifetime'
import { isLost, whileWaiting } from '../sharing'
import type { SharedWork } from '../sharing'
import type { Limiter } from './window'

/** Ends a turn. Calling it again does nothing. */
type Leave = () => void

/** Lets calls go to the API in the order in which they came, within a concurrency and a rate. */
export class Queue {
  /** Both are in the order of insertion. */
  private waiting = new Set<(leave: Leave) => void>()
  private turns = new Set<SharedWork>()
  private pumping = false
  /** When the rate has room again. */
  private resumesAt = 0

  constructor(private concurrency: number, private maxWaiting: number, private limiter?: Limiter) {}

  /** Resolves when it is the caller's turn. */
  enter(lifetime: Lifetime): Promise<Leave> {
    if (lifetime.reason) return Promise.reject(lifetime.reason)
    if (this.waiting.size >= this.maxWaiting) return Promise.reject(new ProxyError('QUEUE_FULL').retryIn(this.resumesAt - Date.now()))

    const admitted = new Promise<Leave>((resolve, reject) => {
      this.waiting.add(resolve)
      lifetime.onEnd(reason => this.waiting.delete(resolve) && reject(reason))
      void this.pump()
    })
    return whileWaiting(admitted, () => void this.pump())
  }

  private async pump(): Promise<void> {
    if (this.pumping || Date.now() < this.resumesAt) return
    this.pumping = true
    this.dropLostTurns()

    while (this.waiting.size && this.turns.size < this.concurrency) {
      const taken = this.limiter?.('api') ?? 0
      const wait = taken instanceof Promise ? await taken : taken
      if (wait) {
        this.pause(wait)
        break
      }
      this.admitNext()
    }
    this.pumping = false
  }

  private admitNext(): void {
    const [admit] = this.waiting
    if (!admit) return

    const turn = { began: Date.now() }
    this.waiting.delete(admit)
    this.turns.add(turn)
    admit(() => void (this.turns.delete(turn) && this.pump()))
  }

  private pause(milliseconds: number): void {
    const until = this.resumesAt = Date.now() + milliseconds
    setTimeout(() => {
      if (this.resumesAt !== until) return
      this.resumesAt = 0
      void this.pump()
    }, Math.min(milliseconds, 2 ** 30))
  }

  private dropLostTurns(): void {
    for (const turn of this.turns) {
      if (!isLost(turn)) return
      this.turns.delete(turn)
    }
  }
}
