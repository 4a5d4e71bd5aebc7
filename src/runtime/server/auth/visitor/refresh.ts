import { readJwtExpiry, toExpiry } from '../token'
import type { ApiTokens } from '../token'
import type { VisitorTokens } from './format'
import type { Issuer } from './issuer'
import type { Slot, Stored } from './slot'

/** The milliseconds that a claim outlasts its refresh, for saving and for clocks that differ. */
const CLAIM_MARGIN = 10_000

/** New tokens exist nowhere else, so their saving is tried again this often, and for this long. */
const SAVE_INTERVAL = 250
const SAVE_PATIENCE = 10 * 60_000

/** `asked` is when they were asked for. `before` are those that they replace. */
export function toVisitorTokens(reply: ApiTokens, asked: number, before?: VisitorTokens): VisitorTokens {
  const { access_token: accessToken, refresh_token: refreshToken, expires_in: seconds } = reply
  const jwtLife = (readJwtExpiry(accessToken) ?? Infinity) - asked
  // One that a refresh has just given cannot be over, so then it is a clock that is wrong.
  const isOver = !seconds && jwtLife <= 0 && !before

  return {
    accessToken,
    refreshToken: typeof refreshToken === 'string' && refreshToken ? refreshToken : before?.refreshToken,
    ...isOver ? { renewAt: asked, expiresAt: asked } : toExpiry(seconds || jwtLife / 1000, asked),
    generation: before ? before.generation + 1 : 0,
    usedAt: Date.now(),
  }
}

/**
 * Spends the refresh token, and leaves the outcome in the slot: new tokens, the old ones, or none. Gives false if the
 * tokens have changed since they were read. The claim is part of their record, so only one caller anywhere gets it.
 */
export async function refresh(slot: Slot, stored: Stored, issuer: Issuer): Promise<boolean> {
  const old = stored.tokens
  const claimedUntil = Date.now() + issuer.limit + CLAIM_MARGIN
  const conclude = (outcome: VisitorTokens | undefined): Promise<VisitorTokens | undefined> =>
    persist(() => slot.update(tokens => tokens.generation === old.generation ? outcome : tokens))

  let reply: ApiTokens | undefined
  const asked = Date.now()
  try {
    if (!await slot.replace(stored, { ...old, claimedUntil })) return false
    reply = await issuer.refresh(old.refreshToken!)
  }
  catch (error) {
    // The token may be spent. Another try could then revoke the access token too, so none is made while that lasts.
    const released = { ...old, claimedUntil: undefined, renewAt: old.expiresAt }
    await persist(() => slot.update(tokens => tokens.claimedUntil === claimedUntil ? released : tokens))
    throw error
  }

  const fresh = reply && toVisitorTokens(reply, asked, old)
  const isSignedIn = await conclude(fresh)
  if (fresh && !isSignedIn) await issuer.revoke(fresh)
  return true
}

async function persist<T>(write: () => Promise<T>): Promise<T> {
  for (const began = Date.now(); ;) {
    try {
      return await write()
    }
    catch (error) {
      if (Date.now() - began > SAVE_PATIENCE) throw error
      await new Promise(resolve => setTimeout(resolve, SAVE_INTERVAL))
    }
  }
}
