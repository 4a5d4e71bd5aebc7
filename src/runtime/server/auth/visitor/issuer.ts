import { ERROR_HEADER } from '../../../shared/protocol'
import type { VisitorConfig } from '../../endpoint/config'
import type { Endpoint } from '../../endpoint/endpoint'
import type { Host } from '../../host'
import { describeCause, warn } from '../../log'
import type { Dispatch } from '../../types'
import { isTokenReply } from '../token'
import type { ApiTokens } from '../token'
import { grantByRefreshToken, Refusal, revoke } from '../token-server'
import type { VisitorTokens } from './format'

/** A logout waits no longer than this for the identity server, in milliseconds. */
const REVOCATION_TIMEOUT = 5000

/** `ctx` in the Nitro hook `api-party:refresh:<id>`. */
export interface ApiRefreshContext<Id extends string = string> {
  endpointId: Id
  refreshToken: string
  /** For the hook to set. */
  tokens?: ApiTokens
}

/** Whoever renews and revokes a visitor's tokens: an OAuth server, or the app's hook. */
export interface Issuer {
  /** The milliseconds that a refresh may take. That is longer than a call waits, since giving up may lose the session. */
  limit: number
  /** Gives nothing if the session has ended. */
  refresh: (refreshToken: string) => Promise<ApiTokens | undefined>
  /** Never rejects. */
  revoke: (tokens: VisitorTokens) => Promise<void>
}

export function createIssuer(endpoint: Endpoint, auth: VisitorConfig, dispatch: Dispatch, host: Host): Issuer {
  const { id, tokenUrl, revocationUrl, config } = endpoint
  const limit = Math.min(Math.max(2 * config.timeout, 60_000), 600_000)

  async function askServer(refreshToken: string): Promise<ApiTokens | undefined> {
    try {
      return await grantByRefreshToken({ url: tokenUrl!, client: auth, dispatch, timeout: limit }, refreshToken, auth.params)
    }
    catch (error) {
      if (!(error instanceof Refusal && error.reason === 'invalid_grant')) throw error
    }
  }

  async function revokeAtServer({ accessToken, refreshToken }: VisitorTokens): Promise<void> {
    if (!revocationUrl) return
    const server = { url: revocationUrl, client: auth, dispatch, timeout: REVOCATION_TIMEOUT }
    // A refresh token takes its grant's access tokens with it.
    await revoke(server, refreshToken ?? accessToken, refreshToken ? 'refresh_token' : 'access_token').catch((error) => {
      warn(`${id} revocation`, `${id}: a visitor's tokens are dropped, but were not revoked: ${describeCause(error)}`)
    })
  }

  return { limit, refresh: tokenUrl ? askServer : token => askHook(id, token, host), revoke: revokeAtServer }
}

/** The hook gets no event, with which a call of its own would end when the visitor leaves. */
async function askHook(endpointId: string, refreshToken: string, host: Host): Promise<ApiTokens | undefined> {
  const name = `api-party:refresh:${endpointId}`
  const ctx: ApiRefreshContext = { endpointId, refreshToken }
  let failure = `there is no \`auth.tokenUrl\`, and no hook "${name}" has set \`ctx.tokens\` to an object with an access_token`
  try {
    await host.callHooks([name], ctx)
    if (isTokenReply(ctx.tokens)) return ctx.tokens
  }
  catch (error) {
    if (endsSession(error)) return
    // Not the error itself, which may hold the request and its token.
    const spellings = [refreshToken, encodeURIComponent(refreshToken)]
    failure = `the hook "${name}" threw: ${spellings.reduce((text, secret) => text.replaceAll(secret, '***'), describeCause(error))}`
  }
  throw new Error(failure)
}

/** If the proxy itself has refused the hook's call, that says nothing about the token. */
function endsSession(error: unknown): boolean {
  const { status, statusCode = status, response } = (error ?? {}) as { status?: number, statusCode?: number, response?: Response }
  return (statusCode === 400 || statusCode === 401) && !response?.headers?.has?.(ERROR_HEADER)
}
