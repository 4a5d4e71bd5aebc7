import { ProxyError } from '../../../shared/errors'
import { Lifetime } from '../../http/lifetime'
import { logFailure } from '../../log'
import type { Bearer, Call } from '../../types'
import { isDue, lifeLeft } from '../token'
import { toAuthFailure } from '../token-server'
import type { VisitorTokens } from './format'
import type { Issuer } from './issuer'
import { refresh } from './refresh'
import type { Slot, Stored } from './slot'

/** How long a call waits for a new token while its old one is still good, in milliseconds. */
const EARLY_PATIENCE = 2000

const FIRST_POLL = 10
const LONGEST_POLL = 250

const underWay = new Set<Promise<unknown>>()

/** For a server that is shutting down. */
export async function finishRefreshes(): Promise<void> {
  while (underWay.size) await Promise.all(underWay)
}

/** A visitor's tokens, as one call has last read them. Calls share nothing but the slot, whichever instance they are on. */
export class Session implements Bearer {
  readonly holder: string

  /** `patience` is how long a call waits for a token, in milliseconds. */
  constructor(
    private slot: Slot,
    private tokens: VisitorTokens,
    private settings: { endpointId: string, issuer: Issuer, patience: number },
  ) {
    this.holder = slot.key
  }

  /** The call waits even for an early refresh, since a serverless host may freeze one that nobody waits for. */
  async get(call: Call): Promise<string> {
    const { tokens } = this
    if (!tokens.refreshToken && lifeLeft(tokens) <= 0) throw new ProxyError('SESSION_ENDED')
    if (!tokens.refreshToken || !isDue(tokens)) return tokens.accessToken

    const patience = lifeLeft(tokens) > 2 * EARLY_PATIENCE ? EARLY_PATIENCE : this.settings.patience
    return this.renew(call, patience).catch((error) => {
      if (error.code === 'AUTH_FAILED' && lifeLeft(tokens) > 0) return tokens.accessToken
      throw error
    })
  }

  replace(_refused: string, call: Call): Promise<string> | undefined {
    const { refreshToken, expiresAt } = this.tokens
    if (refreshToken) return this.renew(call, this.settings.patience)
    // The refusal is all that tells of its end.
    if (!expiresAt) return Promise.reject(new ProxyError('SESSION_ENDED'))
  }

  private async renew(call: Call, patience: number): Promise<string> {
    this.tokens = await within(patience, call.lifetime, waiting => this.awaitNewer(call, waiting))
    return this.tokens.accessToken
  }

  private async awaitNewer(call: Call, waiting: Lifetime): Promise<VisitorTokens> {
    let { generation } = this.tokens
    let hasWaited = false

    for (let pause = FIRST_POLL; !waiting.reason; pause = Math.min(pause * 2, LONGEST_POLL)) {
      const stored = await this.slot.read()
      if (!stored) throw new ProxyError('SESSION_ENDED')

      const { tokens } = stored
      // A slow call may find that its successors have grown old too.
      if (tokens.generation !== generation && (hasWaited || !isDue(tokens))) return tokens
      generation = tokens.generation
      if (hasWaited && !tokens.claimedUntil) throw toAuthFailure('the refresh that this call waited for has failed')

      const isClaimed = Date.now() < (tokens.claimedUntil ?? 0)
      if (isClaimed) await waiting.sleep(pause)
      hasWaited = isClaimed || await this.beginRefresh(stored, call)
    }
    throw waiting.reason
  }

  /** It goes on whoever leaves. */
  private beginRefresh(stored: Stored, { input }: Call): Promise<boolean> {
    const { endpointId, issuer } = this.settings
    const work = refresh(this.slot, stored, issuer)
    const done: Promise<unknown> = work
      .catch(error => logFailure(endpointId, toAuthFailure(error)))
      .finally(() => underWay.delete(done))
    underWay.add(done)
    input.visitor?.waitUntil(done)
    return work
  }
}

/** Waits for work with the tokens, for a time. Whatever goes wrong there is an `AUTH_FAILED`, and ends no session. */
export async function within<T>(patience: number, parent: Lifetime | undefined, work: (waiting: Lifetime) => Promise<T>): Promise<T> {
  const waiting = new Lifetime(parent)
  const timer = setTimeout(() => waiting.end(new Error('the storage or the token server did not answer in time')), patience)
  try {
    return await waiting.race(work(waiting))
  }
  catch (error) {
    const isVerdict = error instanceof ProxyError && error.code === 'SESSION_ENDED'
    throw parent?.reason ?? (isVerdict ? error : toAuthFailure(error))
  }
  finally {
    clearTimeout(timer)
    waiting.finish()
  }
}
