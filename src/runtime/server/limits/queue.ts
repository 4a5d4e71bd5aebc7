import { ProxyError } from '../../shared/errors'
import type { Lifetime } from '../http/lifetime'
import { isLost, whileWaiting } from '../sharing/work'
import type { SharedWork } from '../sharing/work'
import { Lines } from './lines'
import type { Limiter } from './window'

/** Ends a turn before its exchange does. Calling it again does nothing. */
type Leave = () => void

interface Turn extends SharedWork {
  visitor: string
}

/** `began` is when it last showed that its request still runs. */
interface Waiter extends Turn {
  admit: (leave: Leave) => void
  refuse: (error: Error) => void
}

export interface QueueLimits {
  concurrency: number
  maxWaiting: number
  /** Milliseconds for which one visitor may hold more than its share of the turns while another waits. */
  patience: number
  /** Milliseconds without any turn being given, after which those who have waited that long are refused. */
  maxStandstill: number
}

/** A waiter that has been silent for this many milliseconds is passed over, or its turn might never end. */
const SILENCE = 1000

/** A timer whose delay overflows 32 bits fires at once. */
const LONGEST_TIMER = 2 ** 30

/** Lets work begin within a concurrency and a rate. Each visitor's comes in order, and the visitors take turns. */
export class Queue {
  private waiting = new Lines<Waiter>()
  /** The oldest first. */
  private turns = new Set<Turn>()
  private pumping = false
  private movedAt = 0
  /** When the rate has room again. */
  private resumesAt = 0

  constructor(private limits: QueueLimits, private limiter?: Limiter) {}

  /** Resolves when it is the caller's turn, which ends with `lifetime`. */
  enter(lifetime: Lifetime, visitor: string): Promise<Leave> {
    if (lifetime.reason) return Promise.reject(lifetime.reason)
    if (this.waiting.size >= this.limits.maxWaiting) {
      const excess = this.waiting.findExcess(visitor)
      if (!excess) return Promise.reject(this.refusal())
      excess.refuse(this.refusal())
    }

    let waiter: Waiter
    const admitted = new Promise<Leave>((resolve, reject) => {
      const since = Date.now()
      const watch = setInterval(() => this.checkOn(waiter, since), this.limits.patience)
      waiter = {
        visitor,
        began: since,
        admit(leave) {
          clearInterval(watch)
          lifetime.onEnd(leave)
          resolve(leave)
        },
        refuse: (error) => {
          clearInterval(watch)
          if (this.waiting.delete(waiter)) reject(error)
        },
      }
      this.waiting.add(waiter)
      lifetime.onEnd(waiter.refuse)
      void this.pump()
    })
    return whileWaiting(admitted, () => {
      waiter.began = Date.now()
      void this.pump()
    })
  }

  /** Turns that last, such as event streams', must not keep a waiter for ever. */
  private checkOn(waiter: Waiter, since: number): void {
    const excess = this.findExcessTurn(waiter.visitor)
    const standstill = Date.now() - Math.max(since, this.movedAt)
    if (excess) this.endTurn(excess)
    else if (standstill >= this.limits.maxStandstill) waiter.refuse(this.refusal('No turn has come free for too long.'))
  }

  /** A long turn of somebody who would still have no fewer than `visitor` after giving it up. */
  private findExcessTurn(visitor: string): Turn | undefined {
    if (this.turns.size < this.limits.concurrency) return
    const counts = new Map<string, number>()
    for (const turn of this.turns) counts.set(turn.visitor, (counts.get(turn.visitor) ?? 0) + 1)

    const isLong = ({ began }: Turn): boolean => Date.now() - began >= this.limits.patience
    return [...this.turns].find(turn => isLong(turn) && counts.get(turn.visitor)! > (counts.get(visitor) ?? 0) + 1)
  }

  private refusal(detail?: string): ProxyError {
    return new ProxyError('QUEUE_FULL', detail).retryIn(this.resumesAt - Date.now())
  }

  private async pump(): Promise<void> {
    if (this.pumping || Date.now() < this.resumesAt) return
    this.pumping = true
    this.dropLostTurns()

    while (this.findNext() && this.turns.size < this.limits.concurrency) {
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

    this.movedAt = Date.now()
    const turn = { visitor: waiter.visitor, began: this.movedAt }
    this.waiting.serve(waiter)
    this.turns.add(turn)
    waiter.admit(() => this.endTurn(turn))
  }

  private endTurn(turn: Turn): void {
    if (this.turns.delete(turn)) void this.pump()
  }

  private pause(milliseconds: number): void {
    const until = Date.now() + milliseconds
    this.resumesAt = until
    const timer = setTimeout(() => {
      if (this.resumesAt !== until) return
      this.resumesAt = 0
      void this.pump()
    }, Math.min(milliseconds, LONGEST_TIMER))
    // Each waiter's own timer keeps the process alive for as long as it needs.
    timer.unref?.()
  }

  private dropLostTurns(): void {
    for (const turn of this.turns) {
      if (!isLost(turn)) return
      this.turns.delete(turn)
    }
  }
}
