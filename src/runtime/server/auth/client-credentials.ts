import { FORM_TYPE, JSON_TYPE } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { formEncode } from '../../shared/query'
import { parseJson } from '../../shared/response'
import type { OAuthConfig } from '../endpoint/config'
import { gather, isByteStream, toText } from '../http/bytes'
import { toBasic } from '../http/header-values'
import { Lifetime } from '../http/lifetime'
import { DEFAULT_HEADERS, isHeaderValue } from '../policy/headers'
import type { Base } from '../policy/url'
import type { Dispatch, Outgoing, RequestHeaders } from '../types'
import type { Token } from './token-source'

const MAX_REPLY_SIZE = 256 * 1024

/** RFC 6749, 5.1 and 5.2. */
interface TokenReply {
  access_token?: unknown
  expires_in?: unknown
  error?: unknown
}

/** The client credentials grant (RFC 6749, 4.4). Redirects are not followed: they would take the secret along. */
export async function requestToken(auth: OAuthConfig, url: Base, dispatch: Dispatch, timeout: number): Promise<Token> {
  const lifetime = new Lifetime()
  const timer = setTimeout(() => lifetime.end(tooLate()), timeout)

  try {
    const target = { origin: url.origin, path: url.index, search: url.search }
    const reply = await dispatch({ ...target, ...toGrant(auth), isRepeatable: true, lifetime })
    const body = isByteStream(reply.body) ? await gather(reply.body, MAX_REPLY_SIZE) : reply.body
    const content = body && !isByteStream(body) ? parseJson(toText(body)) : undefined
    return readToken(reply.status, content ?? {})
  }
  finally {
    clearTimeout(timer)
    lifetime.finish()
  }
}

function tooLate(): ProxyError {
  return new ProxyError('API_TIMEOUT', undefined, 'the token server did not answer in time')
}

function toGrant(auth: OAuthConfig): Pick<Outgoing, 'method' | 'headers' | 'body'> {
  const { clientId = '', clientSecret = '', scope, params, clientAuth } = auth
  const form = new URLSearchParams({ ...params, grant_type: 'client_credentials', ...scope && { scope } })
  const headers: RequestHeaders = { ...DEFAULT_HEADERS, 'content-type': FORM_TYPE, 'accept': JSON_TYPE }

  if (clientAuth === 'body') {
    form.set('client_id', clientId)
    form.set('client_secret', clientSecret)
  }
  else {
    // RFC 6749, 2.3.1: each is form-encoded first.
    headers.authorization = toBasic([clientId, clientSecret].map(formEncode).join(':'))
  }
  return { method: 'POST', headers, body: String(form) }
}

function readToken(status: number, { access_token: value, expires_in: seconds, error }: TokenReply): Token {
  if (status >= 300) {
    // Of an error, only its code is logged: the rest may repeat the secret.
    const code = typeof error === 'string' && /^[a-z_]{1,40}$/.test(error) ? ` (${error})` : ''
    throw new Error(`the token server answered ${status}${code}`)
  }

  const isUsable = typeof value === 'string' && value && isHeaderValue(value)
  if (!isUsable) throw new Error('the token server\'s reply has no access_token')
  return { value, expiresIn: Number(seconds) > 0 ? Number(seconds) : undefined }
}
