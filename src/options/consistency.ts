import { keepsTokens } from '../runtime/server/endpoint/config'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { CREDENTIALS_CLASH, hasTwoCredentials } from '../runtime/server/endpoint/rules'
import { NEGOTIATION_HEADERS } from '../runtime/server/policy/headers'
import { parseBase } from '../runtime/server/policy/url'
import { ConfigError } from './checks'

/** Throws if options that are each valid do not go together. `key` is where the endpoint is written. */
export function assertOptionsAgree(endpoint: EndpointConfig, key: string, endpoints: EndpointConfig[]): void {
  assertConsistent(endpoint, key)
  assertRepliesStayPersonal(endpoint, key)
  assertSharingWorks(endpoint, key, endpoints)
}

function assertConsistent(endpoint: EndpointConfig, key: string): void {
  const { client, auth, exposeSecrets } = endpoint
  if (hasTwoCredentials(endpoint)) throw new ConfigError(key, CREDENTIALS_CLASH)
  if (endpoint.allowHeaders && endpoint.forwardHeaders === true) {
    throw new ConfigError(`${key}.forwardHeaders`, 'is true, which lets any header past `allowHeaders`. List the names instead.')
  }
  if (client && auth && auth.type !== 'basic') {
    throw new ConfigError(key, 'has `client`, but an OAuth token never leaves the server. Set `client: false` on the endpoint.')
  }
  if (client && endpoint.graphql) {
    throw new ConfigError(key, 'has `client`, but GraphQL documents never leave the server. Set `client: false` on the endpoint.')
  }
  if (client && !exposeSecrets && hasSecrets(endpoint)) {
    throw new ConfigError(key, 'has `client`, which would give its token, headers and query to every visitor. '
      + 'Set `client: false` on the endpoint, or `exposeSecrets: true` if they are meant to be public.')
  }
}

function assertRepliesStayPersonal({ cookies, auth, cacheControl, cache }: EndpointConfig, key: string): void {
  if (!cookies && auth?.type !== 'visitor') return
  const option = cookies ? '`cookies`' : 'a visitor\'s tokens'
  const problem = `cannot stand beside ${option}: one visitor could get the reply of another. Remove one of them.`
  if (cacheControl === 'keep') throw new ConfigError(`${key}.cacheControl`, `is 'keep', which ${problem}`)
  if (cookies && cache?.ignoreSetCookie) throw new ConfigError(`${key}.cache.ignoreSetCookie`, problem)
}

function assertSharingWorks({ auth }: EndpointConfig, key: string, endpoints: EndpointConfig[]): void {
  if (auth?.type !== 'visitor' || !auth.sharedWith) return
  const { type: _type, optional: _optional, sharedWith, ...others } = auth
  const [unused] = Object.entries(others).find(([, value]) => value != null) ?? []
  if (unused) throw new ConfigError(`${key}.auth.${unused}`, `has no effect beside \`sharedWith\`. Move it to "${sharedWith}".`)

  if (endpoints.some(other => other.id === sharedWith && keepsTokens(other))) return
  throw new ConfigError(`${key}.auth.sharedWith`, 'must name an endpoint that has `auth: { type: \'visitor\' }` and no `sharedWith`.')
}

/** There is no telling a key from a version number, so all that is configured counts. */
export function hasSecrets({ url, token, auth, query, headers }: EndpointConfig): boolean {
  const base = parseBase(url)
  return !!(token || (auth && auth.type !== 'visitor') || base?.credentials || base?.search)
    || Object.values(query).some(value => value != null && value !== '')
    || Object.entries(headers).some(([name, value]) => value && !NEGOTIATION_HEADERS.includes(name))
}
