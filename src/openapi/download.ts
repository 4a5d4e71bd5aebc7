import { requestToken } from '../runtime/server/auth/client-credentials'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { platform } from '../runtime/server/dispatchers/fetch'
import { createEndpoint, toBasic } from '../runtime/server/endpoint/endpoint'
import { joinSearch } from '../runtime/server/policy/search'
import { parseBase } from '../runtime/server/policy/url'

const TIMEOUT = 20_000

/** Fetches a schema. The endpoint's credentials go along only to the endpoint's own origin, also after a redirect. */
export async function download(first: URL, config: EndpointConfig): Promise<Uint8Array> {
  const signal = AbortSignal.timeout(TIMEOUT)

  for (let url = first, hops = 0; hops <= 10; hops++) {
    const { headers, search } = url.origin === parseBase(config.url)?.origin ? await credentialsOf(config) : { headers: {}, search: '' }
    const own = parseBase(url.href)?.credentials
    const query = joinSearch([url.search.slice(1), url.search.includes(search) ? '' : search])
    const response = await fetch(`${url.origin}${url.pathname}${query && '?'}${query}`, {
      headers: { ...headers, accept: 'application/json, application/yaml, */*', ...own && { authorization: toBasic(own) } },
      redirect: 'manual',
      signal,
    })
    if (response.ok) return new Uint8Array(await response.arrayBuffer())

    await response.body?.cancel()
    const location = response.status < 400 && response.headers.get('location')
    if (!location) throw new Error(`status ${response.status}`)
    url = new URL(location, url)
  }
  throw new Error('too many redirects')
}

async function credentialsOf(config: EndpointConfig): Promise<{ headers: Record<string, string>, search: string }> {
  const { headers, search, tokenUrl } = createEndpoint(config, '/', '')
  if (config.auth?.type === 'oauth2') headers.authorization = `Bearer ${(await requestToken(config.auth, tokenUrl!, platform.createDispatch({}), TIMEOUT)).value}`
  return { headers, search }
}
