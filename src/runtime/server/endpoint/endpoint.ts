import { ProxyError } from '../../shared/errors'
import { joinPath } from '../../shared/path'
import { stringifyQuery } from '../../shared/query-formats'
import { envName } from './env'
import { hasTls } from '../http/connection'
import { toBasic } from '../http/header-values'
import { createAllowList } from '../policy/allow'
import type { AllowList } from '../policy/allow'
import { isHeaderValue, NEGOTIATION_HEADERS } from '../policy/headers'
import type { GraphQLDocuments } from '../policy/operation'
import { joinSearch } from '../policy/search'
import { LOCAL_ORIGIN, parseBase } from '../policy/url'
import type { Base } from '../policy/url'
import type { EndpointConfig, VisitorConfig } from './config'
import type { RequestHeaders } from '../types'

/** An endpoint with all that can be worked out before a call arrives. */
export interface Endpoint {
  id: string
  config: EndpointConfig
  appBaseUrl: string
  /** The endpoint's route as a browser sees it. */
  route: string
  /** The start of all the proxy's routes, which a relative `url` must not reach. */
  routeRoot: string
  base: Base
  /** `base` and the `allowedUrls`. */
  bases: Base[]
  /** Configured headers, with the token. */
  headers: RequestHeaders
  /** The configured query, with that of `url`. */
  search: string
  allows?: AllowList
  reads?: AllowList
  /** With `graphql`. */
  documents?: GraphQLDocuments
  /** With OAuth. */
  tokenUrl?: Base
  revocationUrl?: Base
}

export function createEndpoint(config: EndpointConfig, appBaseUrl: string, route: string, documents?: GraphQLDocuments): Endpoint {
  const variable = variableOf(config.id, 'url')
  const variables = config.envAliases?.url ? `${config.envAliases.url} or ${variable}` : variable
  if (!config.url) throw new ProxyError('NOT_CONFIGURED', `"${config.id}" has no URL. Set ${variables}.`)

  const toBase = (url: string, source: string): Base => parseBase(url, appBaseUrl)
    ?? fail(`${source} must start with https:// or http://, or with / for a route of this app.`)
  const base = toBase(config.url, variables)
  const routeRoot = joinPath(appBaseUrl, route)
  const auth = checkAuth(config)
  checkConnection(config, base)
  const allowedUrlSource = `Each URL in ${variableOf(config.id, 'allowedUrls')}`
  const toAuthUrl = (option: 'tokenUrl' | 'revocationUrl'): Base | undefined => {
    const url = (auth as VisitorConfig | undefined)?.[option]
    return url ? toBase(url, variableOf(config.id, 'auth', option)) : undefined
  }

  return {
    id: config.id,
    config,
    appBaseUrl,
    route: `${routeRoot}/${config.id}`,
    routeRoot,
    base,
    bases: [base, ...config.allowedUrls.map(url => toBase(url, allowedUrlSource))],
    headers: resolveHeaders(config, base),
    search: joinSearch([base.search, stringifyQuery(config.query, config.queryFormat)]),
    allows: config.allow && createAllowList(config.allow),
    reads: config.reads.length ? createAllowList(config.reads) : undefined,
    documents,
    tokenUrl: toAuthUrl('tokenUrl'),
    revocationUrl: toAuthUrl('revocationUrl'),
  }
}

function variableOf(...keys: string[]): string {
  return `NUXT_${envName(...keys)}`
}

function checkConnection({ id, tls, socketPath, proxyUrl }: EndpointConfig, { origin }: Base): void {
  if (hasTls(tls) && !origin.startsWith('https:')) fail(`"${id}" has \`tls\`, so its URL must start with https://.`)
  if (!tls.cert !== !tls.key) fail(`"${id}" needs both \`tls.cert\` and \`tls.key\`, or neither.`)
  if (socketPath && proxyUrl) fail(`"${id}" has both \`socketPath\` and \`proxyUrl\`. Keep one of them.`)
  if (socketPath && origin === LOCAL_ORIGIN) fail(`"${id}" has \`socketPath\`, so its URL must name a host.`)
}

function checkAuth({ id, auth }: EndpointConfig): EndpointConfig['auth'] {
  const missing = auth && findMissingOption(auth)
  return missing ? fail(`"${id}" has no \`auth.${missing}\`. Set ${variableOf(id, 'auth', missing)}.`) : auth
}

function findMissingOption(auth: NonNullable<EndpointConfig['auth']>): string | undefined {
  if (auth.type === 'oauth2') return (['tokenUrl', 'clientId', 'clientSecret'] as const).find(option => !auth[option])
  if (auth.type === 'visitor') return (auth.tokenUrl || auth.revocationUrl) && !auth.clientId ? 'clientId' : undefined
  // Some APIs take their key as the user name, and some as the password.
  return auth.username || auth.password ? undefined : 'username'
}

function resolveHeaders(config: EndpointConfig, base: Base): RequestHeaders {
  const headers: RequestHeaders = {}
  if (base.credentials) headers.authorization = toBasic(base.credentials)
  if (config.token) headers.authorization = `Bearer ${config.token.replace(/^Bearer +/i, '')}`
  if (config.auth?.type === 'basic') {
    const { username, password } = config.auth
    headers.authorization = toBasic(`${username ?? ''}:${password ?? ''}`)
  }

  for (const [name, value] of Object.entries(config.headers)) {
    // An empty value is the usual placeholder for one that arrives at start-up.
    if (value) headers[name] = value
  }
  for (const [name, value] of Object.entries(headers)) {
    if (!isHeaderValue(value)) {
      fail(`The value for the header "${name}" of "${config.id}" has a line break or another character that a header cannot hold.`)
    }
  }
  return headers
}

/** Whether a call's own value takes the place of the configured one. */
export function isOverridable({ config }: Endpoint, header: string): boolean {
  return NEGOTIATION_HEADERS.includes(header) || config.overridable.includes(header)
}

function fail(detail: string): never {
  throw new ProxyError('NOT_CONFIGURED', detail)
}
