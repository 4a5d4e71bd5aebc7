import { FORM_TYPE, JSON_TYPE } from '../../shared/body'
import { ProxyError } from '../../shared/errors'
import { formEncode } from '../../shared/query'
import { parseJson } from '../../shared/response'
import type { Untyped } from '../../shared/types'
import { gather, isByteStream, toText } from '../http/bytes'
import { toBasic } from '../endpoint/endpoint'
import { Lifetime } from '../http/lifetime'
import { isHeaderValue } from '../policy/headers'
import type { Base } from '../policy/url'
import type { OAuthConfig } from '../endpoint/config'
import type { Dispatch, RequestHeaders } from '../types'
import type { Token } from './token-source'

const MAX_REPLY_SIZE = 256 * 1024

/** The client credentials grant (RFC 6749, 4.4). Redirects are not followed, because they would take the secret along. */
export async function requestToken({ clientId = '', clientSecret = '', scope, params, clientAuth }: OAuthConfig, url: Base, dispatch: Dispatch, timeout: number): Promise<Token> {
  const form = new URLSearchParams({ ...params, grant_type: 'client_credentials', ...scope && { scope } })
  const headers: RequestHeaders = { 'content-type': FORM_TYPE, 'accept': JSON_TYPE }
  if (clientAuth === 'body') {
    form.set('client_id', clientId)
    form.set('client_secret', clientSecret)
  }
  else {
    // RFC 6749, 2.3.1: each is form-encoded first.
    headers.authorization = toBasic([clientId, clientSecret].map(formEncode).join(':'))
  }

  const lifetime = new Lifetime()
  const timer = setTimeout(() => lifetime.end(new ProxyError('API_TIMEOUT', undefined, 'the token server did not answer in time')), timeout)
  try {
    const reply = await dispatch({ origin: url.origin, path: url.index, search: url.search, method: 'POST', headers, body: String(form), lifetime })
    const body = isByteStream(reply.body) ? await gather(reply.body, MAX_REPLY_SIZE) : reply.body
    return readToken(reply.status, body && !isByteStream(body) ? parseJson(toText(body)) : undefined)
  }
  finally {
    clearTimeout(timer)
    lifetime.finish()
  }
}

function readToken(status: number, reply: Untyped): Token {
  // Of an error, only its code is logged: the rest may repeat the secret.
  if (status >= 300) throw new Error(`the token server answered ${status}${/^[a-z_]{1,40}$/.test(reply?.error ?? '') ? ` (${reply.error})` : ''}`)
  if (typeof reply?.access_token !== 'string' || !reply.access_token || !isHeaderValue(reply.access_token)) throw new Error('the token server\'s reply has no access_token')
  return { value: reply.access_token, expiresIn: Number(reply.expires_in) > 0 ? Number(reply.expires_in) : undefined }
}
