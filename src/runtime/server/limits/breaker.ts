import { ProxyError } from '../../shared/errors'
import type { BreakerConfig } from '../endpoint/config'
import { warn } from '../log'

/** What a call has shown about the API. */
export type Verdict = 'up' | 'down' | 'unknown'

/** A call's leave to ask the API. */
export interface Pass {
  /** The call tries, for all others, an API that was down. */
  isProbe: boolean
  /** The breaker's `period` at the time. */
  period: number
}

/** Keeps calls away from one API while that is down. It has no timer, so it works on Workers too. */
export class Breaker {
  private failures = 0
  /** While it is open: when a call may try the API again. */
  private nextTry?: number
  /** Counts openings and closings. A call that ends in a later period has old news. */
  private period = 0
  private probe?: Pass

  constructor(private name: string, private config: BreakerConfig) {}

  /** Throws while it is open. If the call becomes the probe, it is the only one for `patience` milliseconds at most. */
  enter(patience: number): Pass {
    const { period, nextTry } = this
    if (nextTry === undefined) return { isProbe: false, period }
    if (Date.now() < nextTry) throw this.refusal()

    this.nextTry = Date.now() + patience
    this.probe = { isProbe: true, period }
    return this.probe
  }

  /** For a call that has waited for a turn or a retry, while the breaker may have opened. */
  confirm({ isProbe }: Pass): void {
    if (this.nextTry !== undefined && !isProbe) throw this.refusal()
  }

  report(pass: Pass, verdict: Verdict): void {
    if (pass.period !== this.period) return
    if (pass.isProbe) return this.reportProbe(pass, verdict)

    if (verdict === 'up') this.failures = 0
    if (verdict === 'down') this.failures++
    if (this.failures >= this.config.failures) this.open()
  }

  private reportProbe(pass: Pass, verdict: Verdict): void {
    if (verdict === 'up') this.close()
    else if (verdict === 'down') this.pause()
    else if (pass === this.probe) this.nextTry = Date.now()
  }

  private open(): void {
    this.period++
    this.pause()
    this.log(`has opened, after ${this.failures} failed calls in a row. Calls get API_UNAVAILABLE until the API answers.`)
  }

  private pause(): void {
    this.probe = undefined
    this.nextTry = Date.now() + this.config.seconds * 1000
  }

  private close(): void {
    this.period++
    this.failures = 0
    this.nextTry = undefined
    this.log('has closed. The API answers again.')
  }

  private refusal(): ProxyError {
    const wait = Math.min(this.nextTry! - Date.now(), this.config.seconds * 1000)
    return new ProxyError('API_UNAVAILABLE').retryIn(wait)
  }

  private log(news: string): void {
    warn(`${this.name} breaker`, `${this.name}: the breaker ${news}`, 0)
  }
}
