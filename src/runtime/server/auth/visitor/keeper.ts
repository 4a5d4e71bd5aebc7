import { ProxyError } from '../../../shared/errors'
import type { VisitorConfig } from '../../endpoint/config'
import type { Endpoint } from '../../endpoint/endpoint'
import type { Host } from '../../host'
import type { Lifetime } from '../../http/lifetime'
import type { Dispatch } from '../../types'
import type { ApiTokens } from '../token'
import { DEFAULT_TOKEN_TIMEOUT } from '../token-server'
import { createTicket, deriveSeal } from './format'
import { createIssuer } from './issuer'
import { toVisitorTokens } from './refresh'
import { Session, within } from './session'
import { createShelf } from './shelf'
import { Slot } from './slot'
import { openTokenMount } from './storage'

const DEFAULT_MAX_AGE = 30 * 24 * 60 * 60

/** A use is written down only after this share of `maxAge`, and tokens are kept that much longer. */
const USE_PRECISION = 1 / 20

/** In milliseconds. */
const STORAGE_PATIENCE = 5000

/** Keeps the tokens of one endpoint's visitors. */
export interface TokenKeeper {
  /** Gives the ticket. */
  save: (tokens: ApiTokens) => Promise<string>
  open: (ticket: string, lifetime: Lifetime) => Promise<Session>
  drop: (ticket: string) => Promise<void>
}

export function createKeeper(endpoint: Endpoint, auth: VisitorConfig, dispatch: Dispatch, host: Host): TokenKeeper {
  const { id: endpointId, config } = endpoint
  const maxAge = (auth.maxAge ?? DEFAULT_MAX_AGE) * 1000
  const keptFor = maxAge * (1 + USE_PRECISION)
  const shelf = createShelf(openTokenMount(config, host), Math.ceil(keptFor / 1000))
  const issuer = createIssuer(endpoint, auth, dispatch, host)
  const settings = { endpointId, issuer, patience: config.timeout || DEFAULT_TOKEN_TIMEOUT }

  function withSlot<T>(ticket: string, work: (slot: Slot) => Promise<T>, lifetime?: Lifetime): Promise<T> {
    const findSlot = async (): Promise<Slot> => new Slot(shelf, await deriveSeal(endpointId, ticket), endpointId, keptFor)
    return within(STORAGE_PATIENCE, lifetime, () => findSlot().then(work))
  }

  async function openSession(slot: Slot): Promise<Session> {
    const stored = await slot.read()
    if (!stored) throw new ProxyError('SESSION_ENDED')

    const { tokens } = stored
    // If this fails, the next call does it.
    if (Date.now() - tokens.usedAt > maxAge * USE_PRECISION) await slot.replace(stored, { ...tokens, usedAt: Date.now() }).catch(() => {})
    return new Session(slot, tokens, settings)
  }

  return {
    open: (ticket, lifetime) => withSlot(ticket, openSession, lifetime),

    async save(tokens) {
      const ticket = createTicket()
      await withSlot(ticket, slot => slot.replace(undefined, toVisitorTokens(tokens, Date.now())))
      return ticket
    },

    async drop(ticket) {
      const tokens = await withSlot(ticket, slot => slot.update(() => undefined))
      if (tokens) await issuer.revoke(tokens)
    },
  }
}
