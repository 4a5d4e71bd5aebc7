import { grantByCredentials } from '../runtime/server/auth/token-server'
import { throughFetch } from '../runtime/server/dispatchers/fetch'
import { platform } from '../runtime/server/dispatchers/pool'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { createEndpoint } from '../runtime/server/endpoint/endpoint'
import { gather, isByteStream } from '../runtime/server/http/bytes'
import { decodeReply } from '../runtime/server/http/codings'
import { headerOf, toBasic } from '../runtime/server/http/header-values'
import { Lifetime } from '../runtime/server/http/lifetime'
import type { Dispatch, Reply, RequestHeaders } from '../runtime/server/http/types'
import { DEFAULT_HEADERS } from '../runtime/server/policy/headers'
import { joinSearch } from '../runtime/server/policy/search'
import { parseBase } from '../runtime/server/policy/url'

const TIMEOUT = 20_000
const MAX_REDIRECTS = 10

/** What a request to one origin takes. */
interface Access {
  headers: RequestHeaders
  search: string
  dispatch: Dispatch
}

const ANONYMOUS: Access = { headers: {}, search: '', dispatch: throughFetch }

/**
 * Fetches a schema. With `json`, it asks by a POST.
 * The endpoint's credentials, `tls` and `socketPath` apply only to the endpoint's own origin, also after a redirect.
 */
export async function download(url: URL, config: EndpointConfig, json?: string): Promise<Uint8Array> {
  const lifetime = new Lifetime()
  const timer = setTimeout(() => lifetime.end(new Error(`no reply within ${TIMEOUT} ms`)), TIMEOUT)
  try {
    const { body } = decodeReply(await follow(url, config, lifetime, json), platform)
    return (isByteStream(body) ? await gather(body) as Uint8Array : body) ?? new Uint8Array()
  }
  finally {
    clearTimeout(timer)
    lifetime.end()
  }
}

async function follow(first: URL, config: EndpointConfig, lifetime: Lifetime, json?: string): Promise<Reply> {
  let own: Access | undefined

  for (let url = first, hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const isOwnOrigin = url.origin === parseBase(config.url)?.origin
    if (isOwnOrigin) own ??= await accessOf(config)
    const reply = await ask(url, isOwnOrigin ? own! : ANONYMOUS, new Lifetime(lifetime), json)
    if (reply.status < 300) return reply

    const location = reply.status < 400 && headerOf(reply.headers, 'location')
    if (!location) throw new Error(`status ${reply.status}`)
    url = new URL(location, url)
  }
  throw new Error('too many redirects')
}

function ask(url: URL, { headers, search, dispatch }: Access, lifetime: Lifetime, json?: string): Promise<Reply> {
  const login = parseBase(url.href)?.credentials
  return dispatch({
    origin: url.origin,
    path: url.pathname,
    search: joinSearch([url.search.slice(1), url.search.includes(search) ? '' : search]),
    method: json ? 'POST' : 'GET',
    body: json,
    isRepeatable: true,
    headers: {
      ...DEFAULT_HEADERS,
      ...headers,
      'accept': 'application/json, application/yaml, */*',
      'accept-encoding': 'gzip, br',
      ...json && { 'content-type': 'application/json' },
      ...login && { authorization: toBasic(login) },
    },
    lifetime,
  })
}

async function accessOf(config: EndpointConfig): Promise<Access> {
  const { base, headers, search, tokenUrl } = createEndpoint(config, '/', '')
  // `proxyUrl` is left out: it is the way from the server, and a build often runs elsewhere.
  const dispatch = platform.createDispatch({ origin: base.origin, tls: config.tls, socketPath: config.socketPath })
  if (config.auth?.type === 'oauth2') {
    const token = await grantByCredentials({ url: tokenUrl!, client: config.auth, dispatch, timeout: TIMEOUT }, config.auth)
    headers.authorization = `Bearer ${token.access_token}`
  }
  return { headers, search, dispatch }
}
