import { isHeaderValue } from '../policy/headers'

/** What a login or a refresh gives: an OAuth token reply (RFC 6749, 5.1). Its other fields are passed over. */
export interface ApiTokens {
  access_token: string
  /** Without one, the session ends when the access token does. */
  refresh_token?: string | null
  /** In seconds. Without it, a JWT's `exp` counts, and else the API's 401. */
  expires_in?: number | string | null
}

/** In milliseconds since the epoch. A token without these is used until the API refuses it. */
export interface Expiry {
  renewAt?: number
  expiresAt?: number
}

export function isTokenReply(reply: unknown): reply is ApiTokens {
  const token = (reply as Partial<ApiTokens> | undefined)?.access_token
  return typeof token === 'string' && !!token && isHeaderValue(token)
}

/** For a token that was asked for at `asked`, and lasts `seconds`. */
export function toExpiry(seconds: unknown, asked: number): Expiry {
  const life = Number(seconds) * 1000
  if (!(life > 0 && life < Infinity)) return {}
  return {
    renewAt: asked + life - Math.min(life / 4, 60_000),
    // It must not run out on the way to the API either.
    expiresAt: asked + life - Math.min(life / 20, 5000),
  }
}

export function isDue({ renewAt = Infinity }: Expiry): boolean {
  return Date.now() >= renewAt
}

/** The milliseconds for which a token can still be sent. */
export function lifeLeft({ expiresAt = Infinity }: Expiry): number {
  return expiresAt - Date.now()
}

/** When a JWT says that it expires, in milliseconds. Its signature is the API's to check. */
export function readJwtExpiry(token: string): number | undefined {
  try {
    const { exp } = JSON.parse(atob(token.split('.')[1]!.replaceAll('-', '+').replaceAll('_', '/')))
    return typeof exp === 'number' ? exp * 1000 : undefined
  }
  catch {
    // It is no JWT.
  }
}
