import { isTokenReply } from '../auth/token'
import type { ApiTokens } from '../auth/token'
import type { TokenKeeper } from '../auth/visitor/keeper'
import { useGateway } from '../registry'
import { config } from '#partyline/config'

/**
 * Keeps a visitor's tokens on the server, and gives the ticket for the app's session. That never changes.
 * @example await setUserSession(event, { user, secure: { ticket: await saveApiTokens('account', tokens) } })
 */
export async function saveApiTokens(endpoint: string, tokens: ApiTokens): Promise<string> {
  const keeper = keeperOf(endpoint)
  if (isTokenReply(tokens)) return keeper.save(tokens)
  throw new TypeError('`saveApiTokens` takes `{ access_token, refresh_token, expires_in }`. Its `access_token` must be one line of text.')
}

/**
 * Ends a visitor's session on every instance, and revokes its tokens if the endpoint has a `revocationUrl`.
 * A ticket that is missing or unknown is no error.
 */
export async function dropApiTokens(endpoint: string, ticket: string | null | undefined): Promise<void> {
  const keeper = keeperOf(endpoint)
  if (ticket && typeof ticket !== 'string') throw new TypeError('`dropApiTokens` takes the text that `saveApiTokens` gave.')
  if (ticket) await keeper.drop(ticket)
}

function keeperOf(id: string): TokenKeeper {
  if (config.endpoints.some(endpoint => endpoint.id === id && endpoint.auth?.type === 'visitor')) return useGateway(id).keeper!
  // The id is left out, since a slip may have put a ticket in its place.
  throw new TypeError('The first argument must be the id of an endpoint with `auth: { type: \'visitor\' }`.')
}
