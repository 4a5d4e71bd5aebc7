import { ProxyError } from '../../shared/errors'
import type { Lifetime } from '../http/lifetime'
import { isLost, whileWaiting } from '../sharing/work'
import type { SharedWork } from '../sharing/work'
import type { Limiter } from './window'

/** Ends a turn before its exchange does. Calling it again does nothing. */
type Leave = () => void

/** `began` is when it last showed that its request still runs. */
interface Waiter extends SharedWork {
  admit: (leave: Leave) => void
}

/** A waiter that has been silent for this many milliseconds is passed over, or its turn might never end. */
const SILENCE = 1000

/** A timer whose delay overflows 32 bits fires at once. */
const LONGEST_TIMER = 2 ** 30

/** Lets calls go to the API in the order in which they came, within a concurrency and a rate. */
export class Queue {
  /** Both are in the order of insertion. */
  private waiting = new Set<Waiter>()
  private turns = new Set<SharedWork>()
  private pumping = false
  /** When the rate has room again. */
  private resumesAt = 0
  /** It keeps the process alive only while a call waits for it. */
  private timer?: ReturnType<typeof setTimeout>

  constructor(private concurrency: number, private maxWaiting: number, private limiter?: Limiter) {}

  /** Resolves when it is the caller's turn, which ends with `lifetime`. */
  enter(lifetime: Lifetime): Promise<Leave> {
    if (lifetime.reason) return Promise.reject(lifetime.reason)
    if (this.waiting.size >= this.maxWaiting) {
      const untilRoom = this.resumesAt - Date.now()
      return Promise.reject(new ProxyError('QUEUE_FULL').retryIn(untilRoom))
    }

    let waiter: Waiter
    const admitted = new Promise<Leave>((resolve, reject) => {
      const admit = (leave: Leave): void => {
        lifetime.onEnd(leave)
        resolve(leave)
      }
      waiter = { admit, began: Date.now() }
      this.waiting.add(waiter)
      this.timer?.ref?.()
      lifetime.onEnd((reason) => {
        if (this.waiting.delete(waiter)) reject(reason)
        if (!this.waiting.size) this.timer?.unref?.()
      })
      void this.pump()
    })
    return whileWaiting(admitted, () => {
      waiter.began = Date.now()
      void this.pump()
    })
  }

  private async pump(): Promise<void> {
    if (this.pumping || Date.now() < this.resumesAt) return
    this.pumping = true
    this.dropLostTurns()

    while (this.findNext() && this.turns.size < this.concurrency) {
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

  private findNext(): Waiter | undefined {
    for (const waiter of this.waiting) {
      if (!isLost(waiter, SILENCE)) return waiter
      if (isLost(waiter)) this.waiting.delete(waiter)
    }
  }

  private admitNext(): void {
    const waiter = this.findNext()
    if (!waiter) return

    const turn = { began: Date.now() }
    this.waiting.delete(waiter)
    this.turns.add(turn)
    waiter.admit(() => {
      if (this.turns.delete(turn)) void this.pump()
    })
  }

  private pause(milliseconds: number): void {
    const until = Date.now() + milliseconds
    this.resumesAt = until
    this.timer = setTimeout(() => {
      if (this.resumesAt !== until) return
      this.resumesAt = 0
      void this.pump()
    }, Math.min(milliseconds, LONGEST_TIMER))
  }

  private dropLostTurns(): void {
    for (const turn of this.turns) {
      if (!isLost(turn)) return
      this.turns.delete(turn)
    }
  }
}
