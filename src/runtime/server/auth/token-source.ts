import type { ProxyError } from '../../shared/errors'
import { logFailure } from '../log'
import { isLost, prolong, unlessLost } from '../sharing/work'
import type { SharedWork } from '../sharing/work'
import type { Bearer, Call } from '../types'
import { isDue, lifeLeft, toExpiry } from './token'
import type { ApiTokens, Expiry } from './token'
import { toAuthFailure } from './token-server'

const FIRST_PAUSE = 1000
const LONGEST_PAUSE = 30_000

/** A request that outlasts its timeout by this many milliseconds was frozen with its process, as on Lambda. */
const OVERSLEPT = 1000

interface HeldToken extends Expiry {
  value: string
}

interface Renewal extends SharedWork {
  token: Promise<string>
  /** It was begun while the old token was still good, and no call waits for it. */
  isEarly: boolean
}

/** Keeps one token at hand, with one request for it however many calls wait. */
export class TokenSource implements Bearer {
  readonly holder = 'app'
  private current?: HeldToken
  private renewal?: Renewal
  private failure?: { error: ProxyError, pause: number, until: number, wasEarly: boolean }

  constructor(private endpointId: string, private timeout: number, private request: () => Promise<ApiTokens>) {}

  get(call: Call): string | Promise<string> {
    if (!this.current || lifeLeft(this.current) <= 0) return this.awaitNew(call)

    // The token is still good, so no call waits for the next one, or fails with it.
    if (isDue(this.current) && !this.findRenewal() && !this.isPaused()) {
      this.renew(call, { isEarly: true }).token.catch(error => logFailure(this.endpointId, error))
    }
    return this.current.value
  }

  /**
   * A token in place of one that the API has refused. Calls that were refused together get the same.
   * The old one is kept until then: the refusal may have been about the call, and the token server may be down.
   */
  replace(refused: string, call: Call): string | Promise<string> {
    return this.current?.value === refused ? this.awaitNew(call) : this.get(call)
  }

  /**
   * An early renewal outlives the call that began it, so a serverless host may have frozen it halfway.
   * A call that needs a token therefore neither waits for one nor fails with it.
   */
  private async awaitNew(call: Call): Promise<string> {
    if (this.isPaused() && !this.failure!.wasEarly) throw this.failure!.error

    const running = this.findRenewal()
    const renewal = running && !running.isEarly ? running : this.renew(call, { isEarly: false })
    return await unlessLost(renewal, renewal.token) ?? this.awaitNew(call)
  }

  private isPaused(): boolean {
    return Date.now() < (this.failure?.until ?? 0)
  }

  private findRenewal(): Renewal | undefined {
    const { renewal } = this
    return renewal && !isLost(renewal) && !this.hasOverslept(renewal) ? renewal : undefined
  }

  private hasOverslept({ began }: SharedWork): boolean {
    return Date.now() - began > this.timeout + OVERSLEPT
  }

  private renew(call: Call, { isEarly }: Pick<Renewal, 'isEarly'>): Renewal {
    const renewal: Renewal = {
      isEarly,
      began: Date.now(),
      token: this.request().then(token => this.land(renewal, token), cause => this.fail(renewal, cause)),
    }
    this.renewal = renewal
    prolong(call, renewal.token)
    return renewal
  }

  private land(renewal: Renewal, { access_token: value, expires_in: seconds }: ApiTokens): string {
    // One that was given up may land after all, when the next has begun.
    if (this.renewal === renewal) {
      this.current = { value, ...toExpiry(seconds, renewal.began) }
      this.renewal = undefined
      this.failure = undefined
    }
    return value
  }

  private fail(renewal: Renewal, cause: unknown): never {
    const error = toAuthFailure(cause)
    if (this.renewal !== renewal) throw error

    this.renewal = undefined
    if (!this.hasOverslept(renewal)) {
      const pause = Math.min(this.failure ? this.failure.pause * 2 : FIRST_PAUSE, LONGEST_PAUSE)
      this.failure = { error, pause, until: Date.now() + pause, wasEarly: renewal.isEarly }
    }
    throw error
  }
}
