import { FORM_TYPE, JSON_TYPE } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { formEncode } from '../../shared/query'
import { parseJson } from '../../shared/response'
import type { OAuthConfig } from '../endpoint/config'
import { gather, isByteStream, toText } from '../http/bytes'
import { toBasic } from '../http/header-values'
import { Lifetime } from '../http/lifetime'
import { DEFAULT_HEADERS } from '../policy/headers'
import type { Base } from '../policy/url'
import type { Dispatch, Outgoing, RequestHeaders } from '../types'
import { isTokenReply } from './token'
import type { ApiTokens } from './token'

const MAX_REPLY_SIZE = 256 * 1024

/** For an endpoint without a `timeout`, in milliseconds. */
export const DEFAULT_TOKEN_TIMEOUT = 30_000

type Client = Pick<OAuthConfig, 'clientId' | 'clientSecret' | 'clientAuth'>
type Fields = Record<string, string>

/** One URL of an identity server, and the way to it. */
export interface TokenServer {
  url: Base
  client: Client
  dispatch: Dispatch
  timeout: number
}

/** An error reply (RFC 6749, 5.2). Only its code is kept: the rest may repeat a secret. */
export class Refusal extends Error {
  constructor(status: number, readonly reason?: string) {
    super(`the token server answered ${status}${reason ? ` (${reason})` : ''}`)
  }
}

/** RFC 6749, 4.4. */
export function grantByCredentials(server: TokenServer, { params, scope }: OAuthConfig): Promise<ApiTokens> {
  return grant(server, { ...params, grant_type: 'client_credentials', ...scope && { scope } })
}

/** RFC 6749, 6. */
export function grantByRefreshToken(server: TokenServer, token: string, params?: Fields): Promise<ApiTokens> {
  return grant(server, { ...params, grant_type: 'refresh_token', refresh_token: token })
}

/** RFC 7009, 2.1. */
export async function revoke(server: TokenServer, token: string, hint: 'access_token' | 'refresh_token'): Promise<void> {
  await post(server, { token, token_type_hint: hint })
}

async function grant(server: TokenServer, fields: Fields): Promise<ApiTokens> {
  const reply = await post(server, fields)
  if (isTokenReply(reply)) return reply
  throw new Error('the token server\'s reply has no access_token')
}

/** Redirects are not followed: they would take the secrets along. */
async function post({ url, client, dispatch, timeout }: TokenServer, fields: Fields): Promise<unknown> {
  const lifetime = new Lifetime()
  const timer = setTimeout(() => lifetime.end(new Error('the token server did not answer in time')), timeout)

  try {
    const target = { origin: url.origin, path: url.index, search: url.search }
    // A connection that breaks may have spent a refresh token all the same.
    const reply = await dispatch({ ...target, ...toRequest(client, fields), isRepeatable: !fields.refresh_token, lifetime })
    const body = isByteStream(reply.body) ? await gather(reply.body, MAX_REPLY_SIZE) : reply.body
    const content = body && !isByteStream(body) ? parseJson(toText(body)) : undefined

    const { error } = (content ?? {}) as { error?: unknown }
    const reason = typeof error === 'string' && /^[a-z_]{1,40}$/.test(error) ? error : undefined
    if (reply.status >= 300 || (reason && !isTokenReply(content))) throw new Refusal(reply.status, reason)
    return content
  }
  finally {
    clearTimeout(timer)
    lifetime.finish()
  }
}

function toRequest({ clientId = '', clientSecret, clientAuth }: Client, fields: Fields): Pick<Outgoing, 'method' | 'headers' | 'body'> {
  const form = new URLSearchParams(fields)
  const headers: RequestHeaders = { ...DEFAULT_HEADERS, 'content-type': FORM_TYPE, 'accept': JSON_TYPE }

  if (clientSecret && clientAuth !== 'body') {
    // RFC 6749, 2.3.1: each is form-encoded first.
    headers.authorization = toBasic([clientId, clientSecret].map(formEncode).join(':'))
  }
  else {
    form.set('client_id', clientId)
    if (clientSecret) form.set('client_secret', clientSecret)
  }
  return { method: 'POST', headers, body: String(form) }
}

/** The proxy's own errors speak of the API. What lies behind one says more here. */
export function toAuthFailure(cause: unknown): ProxyError {
  return new ProxyError('AUTH_FAILED', undefined, cause instanceof ProxyError ? cause.cause ?? cause : cause)
}
