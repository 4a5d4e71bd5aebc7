import { ProxyError } from '../../shared/errors'
import { logFailure } from '../log'
import { isLost, prolong, unlessLost } from '../sharing/work'
import type { SharedWork } from '../sharing/work'
import type { Call } from '../types'

export interface Token {
  value: string
  /** In seconds. Without it, the token is used until the API refuses it. */
  expiresIn?: number
}

const FIRST_PAUSE = 1000
const LONGEST_PAUSE = 30_000

/** Keeps one token at hand, with one request for it however many calls wait. */
export class TokenSource {
  private current?: { value: string, renewAt: number, expiresAt: number }
  private renewal?: SharedWork & { token: Promise<string> }
  private failure?: { error: ProxyError, pause: number, until: number }

  constructor(private endpointId: string, private request: () => Promise<Token>) {}

  get(call: Call): string | Promise<string> {
    const now = Date.now()
    if (!this.current || now >= this.current.expiresAt) return this.renew(call)

    // The token is still good, so no call waits for the next one, or fails with it.
    if (now >= this.current.renewAt && !this.isRenewing() && !this.isPaused()) this.renew(call).catch(error => logFailure(this.endpointId, error))
    return this.current.value
  }

  /**
   * A token in place of one that the API has refused. Calls that were refused together get the same.
   * The old one is kept until then: the refusal may have been about the call, and the token server may be down.
   */
  replace(refused: string, call: Call): string | Promise<string> {
    return this.current?.value === refused ? this.renew(call) : this.get(call)
  }

  private isPaused(): boolean {
    return Date.now() < (this.failure?.until ?? 0)
  }

  private isRenewing(): boolean {
    return !!this.renewal && !isLost(this.renewal)
  }

  private async renew(call: Call): Promise<string> {
    if (this.isPaused()) throw this.failure!.error
    if (!this.isRenewing()) {
      const token: Promise<string> = this.fetch().finally(() => {
        // One that counted as lost may land after all, when the next has begun.
        if (this.renewal?.token === token) this.renewal = undefined
      })
      this.renewal = { token, began: Date.now() }
      prolong(call, token)
    }
    return await unlessLost(this.renewal!, this.renewal!.token) ?? this.renew(call)
  }

  private async fetch(): Promise<string> {
    const asked = Date.now()
    try {
      const { value, expiresIn = Infinity } = await this.request()
      const life = expiresIn * 1000
      // It must not run out on the way to the API either.
      this.current = { value, renewAt: asked + life - Math.min(life / 4, 60_000), expiresAt: asked + life - Math.min(life / 20, 5000) }
      this.failure = undefined
      return value
    }
    catch (cause) {
      const pause = Math.min(this.failure ? this.failure.pause * 2 : FIRST_PAUSE, LONGEST_PAUSE)
      this.failure = { error: new ProxyError('AUTH_FAILED', undefined, cause instanceof ProxyError ? cause.cause ?? cause : cause), pause, until: Date.now() + pause }
      throw this.failure.error
    }
  }
}
