import { requestToken } from '../runtime/server/auth/client-credentials'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { platform } from '../runtime/server/dispatchers/fetch'
import { createEndpoint } from '../runtime/server/endpoint/endpoint'
import { toBasic } from '../runtime/server/http/header-values'
import { joinSearch } from '../runtime/server/policy/search'
import { parseBase } from '../runtime/server/policy/url'

const TIMEOUT = 20_000
const MAX_REDIRECTS = 10

interface Credentials {
  headers: Record<string, string>
  search: string
}

/** Fetches a schema. The endpoint's credentials go along only to the endpoint's own origin, also after a redirect. */
export async function download(first: URL, config: EndpointConfig): Promise<Uint8Array> {
  const signal = AbortSignal.timeout(TIMEOUT)

  for (let url = first, hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const isOwnOrigin = url.origin === parseBase(config.url)?.origin
    const credentials = isOwnOrigin ? await credentialsOf(config) : { headers: {}, search: '' }
    const response = await get(url, credentials, signal)
    if (response.ok) return new Uint8Array(await response.arrayBuffer())

    await response.body?.cancel()
    const location = response.status < 400 && response.headers.get('location')
    if (!location) throw new Error(`status ${response.status}`)
    url = new URL(location, url)
  }
  throw new Error('too many redirects')
}

function get(url: URL, { headers, search }: Credentials, signal: AbortSignal): Promise<Response> {
  const login = parseBase(url.href)?.credentials
  const query = joinSearch([url.search.slice(1), url.search.includes(search) ? '' : search])
  return fetch(`${url.origin}${url.pathname}${query && '?'}${query}`, {
    headers: {
      ...headers,
      accept: 'application/json, application/yaml, */*',
      ...login && { authorization: toBasic(login) },
    },
    redirect: 'manual',
    signal,
  })
}

async function credentialsOf(config: EndpointConfig): Promise<Credentials> {
  const { headers, search, tokenUrl } = createEndpoint(config, '/', '')
  if (config.auth?.type === 'oauth2') {
    const token = await requestToken(config.auth, tokenUrl!, platform.createDispatch({}), TIMEOUT)
    headers.authorization = `Bearer ${token.value}`
  }
  return { headers, search }
}
