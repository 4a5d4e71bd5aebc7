import { randomUUID } from 'node:crypto'

const SECONDS = 4

const accessTokens = new Map<string, { refreshes: number, until: number }>()
const refreshTokens = new Map<string, number>()

export function issueTokens(refreshes = 0): object {
  const tokens = { access_token: randomUUID(), refresh_token: randomUUID(), expires_in: SECONDS }
  accessTokens.set(tokens.access_token, { refreshes, until: Date.now() + SECONDS * 1000 })
  refreshTokens.set(tokens.refresh_token, refreshes)
  return tokens
}

/** Each refresh token works once. */
export function rotateTokens(token: string): object | undefined {
  const refreshes = refreshTokens.get(token)
  return refreshTokens.delete(token) ? issueTokens(refreshes! + 1) : undefined
}

export function findSession(authorization = ''): object | undefined {
  const session = accessTokens.get(authorization.replace('Bearer ', ''))
  return session && Date.now() < session.until ? { refreshes: session.refreshes } : undefined
}
