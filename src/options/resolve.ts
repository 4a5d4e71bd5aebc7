import type { BreakerConfig, CacheConfig, EndpointConfig, ServerConfig } from '../runtime/server/endpoint/config'
import { isUnset } from '../runtime/server/endpoint/rules'
import { PARTIAL_KEY } from '../runtime/shared/protocol'
import { copy } from '../runtime/shared/values'
import { ConfigError } from './checks'
import { assertOptionsAgree } from './consistency'
import { assertUsableIds } from './names'
import type { EndpointOptions, ModuleOptions, RetryOptions, ValidateOptions } from './types'
import { validateEndpoint, validateOptions } from './validate'

export interface ResolvedOptions extends Omit<ServerConfig, 'scoped' | 'runtimeBaseUrl' | 'ephemeral' | 'addressHeader'> {
  dispatcher: 'auto' | 'fetch'
  openTelemetry: boolean
  appCache: boolean
  devtools: boolean
  buildsMocks: boolean
  /** By endpoint id. */
  schemas: Map<string, SchemaOptions>
  /** The schemas of GraphQL endpoints, by id. */
  graphqlSchemas: Map<string, EndpointOptions['schema']>
}

export interface SchemaOptions {
  schema: NonNullable<EndpointOptions['schema']>
  openAPITS: object
  validate?: Required<ValidateOptions>
  /** The lists that have `'schema'` in them. */
  listedIn: AllowOption[]
}

const ALLOW_OPTIONS = ['allow', 'allowHeaders', 'allowQuery'] as const
export type AllowOption = typeof ALLOW_OPTIONS[number]

type Env = Record<string, string | undefined>

const ENV_ALIASES = { url: 'API_PARTY_BASE_URL', token: 'API_PARTY_TOKEN' }

/** Checks the options, and fills in every default. */
export function resolveOptions(options: ModuleOptions, env: Env): ResolvedOptions {
  validateOptions(options)

  const listed = Object.entries(options.endpoints ?? {}).filter(([, endpoint]) => endpoint)
  const single = resolveSingleEndpoint(options, env)
  const endpoints = listed.map(([id, endpoint]) => resolveEndpoint(id, endpoint, options))
  if (single) endpoints.push(single)
  const keyOf = (endpoint: EndpointConfig): string =>
    endpoint === single ? 'apiParty.name' : `apiParty.endpoints.${endpoint.id}`

  assertUsableIds(endpoints.map(endpoint => [endpoint.id, keyOf(endpoint)]))
  for (const endpoint of endpoints) assertOptionsAgree(endpoint, keyOf(endpoint), endpoints)

  const inGraphQL = listed.filter(([, { graphql }]) => graphql)
  for (const [id, endpoint] of inGraphQL) assertFitsGraphQL(endpoint, `apiParty.endpoints.${id}`)

  const { basePath, trustProxy, allowedOrigins, dispatcher, ssrMiddleware, openTelemetry } = options.server ?? {}
  return {
    endpoints,
    schemas: new Map(listed.flatMap(([id, endpoint]) => endpoint.graphql ? [] : resolveSchema(id, endpoint, options))),
    graphqlSchemas: new Map(inGraphQL.map(([id, { schema }]) => [id, schema])),
    route: `/api/${(basePath ?? '__api_party').trim().replace(/^\/|\/$/g, '')}`,
    trustProxy: Number(trustProxy ?? 0),
    allowedOrigins: toNames(allowedOrigins).map(toOrigin),
    dispatcher: dispatcher ?? 'auto',
    ssrMiddleware: ssrMiddleware ?? true,
    openTelemetry: openTelemetry ?? false,
    appCache: !options.experimental?.disableClientPayloadCache,
    devtools: options.devtools ?? true,
    buildsMocks: options.mocks?.build ?? false,
  }
}

/** `URL` gives no origin for a scheme such as `capacitor:`. */
function toOrigin(url: string): string {
  return /^https?:/.test(url) ? new URL(url).origin : url.replace(/\/$/, '')
}

function resolveSchema(id: string, endpoint: EndpointOptions, module: ModuleOptions): [string, SchemaOptions][] {
  const { schema } = endpoint
  const validate = resolveValidate(endpoint.validate)
  const listedIn = ALLOW_OPTIONS.filter(option => toEntries(endpoint[option])?.includes('schema'))
  if (schema) {
    const openAPITS = { ...module.openAPITS, ...endpoint.openAPITS }
    return [[id, { schema, openAPITS, validate, listedIn }]]
  }

  // In a list of rules, it can also be a path. The build warns of that.
  const listed = listedIn.find(option => option !== 'allow' || endpoint.allow === 'schema')
  const dependent = validate ? 'validate' : listed && `${listed}: 'schema'`
  if (dependent) throw new ConfigError(`apiParty.endpoints.${id}.schema`, `is missing, and \`${dependent}\` needs it.`)
  return []
}

function toEntries(list: EndpointOptions[AllowOption]): string[] | undefined {
  return list ? [list].flat().map(entry => entry.trim()) : undefined
}

/** What `'schema'` stands for is added once that is loaded. */
function resolveList(endpoint: EndpointOptions, option: AllowOption): string[] | undefined {
  return toEntries(endpoint[option])?.filter(entry => entry !== 'schema' || !endpoint.schema)
}

function resolveValidate(given: EndpointOptions['validate']): SchemaOptions['validate'] {
  if (!given) return
  const { formats, except, report } = given === true ? {} as ValidateOptions : given
  return { formats: formats ?? true, except: except ?? [], report: report ?? false }
}

function assertFitsGraphQL(endpoint: EndpointOptions, key: string): void {
  const listed = ALLOW_OPTIONS.find(option => toEntries(endpoint[option])?.includes('schema'))
  if (listed) throw new ConfigError(`${key}.${listed}`, 'cannot have \'schema\' beside `graphql`. List the names.')
  const unused = (['reads', 'validate', 'openAPITS'] as const).find(option => endpoint[option])
  if (unused) throw new ConfigError(`${key}.${unused}`, 'has no effect beside `graphql`. Remove it.')
}

function resolveSingleEndpoint(options: ModuleOptions, env: Env): EndpointConfig | undefined {
  const { name, url, token, query, headers } = options
  if (!name) {
    if (url || token || query || headers) {
      throw new ConfigError('apiParty.name', 'is missing. An endpoint at the top level needs an id, such as `name: \'shop\'`.')
    }
    return
  }

  const endpoint: EndpointOptions = { url: url || env[ENV_ALIASES.url], query, headers }
  if ('token' in options || env[ENV_ALIASES.token]) endpoint.token = token || env[ENV_ALIASES.token]
  validateEndpoint(endpoint, 'apiParty')
  return {
    ...resolveEndpoint(name.trim(), endpoint, options),
    envAliases: { url: url ? undefined : ENV_ALIASES.url, token: token ? undefined : ENV_ALIASES.token },
  }
}

function resolveEndpoint(id: string, endpoint: EndpointOptions, module: ModuleOptions): EndpointConfig {
  const client = endpoint.client ?? module.client ?? false
  const forwardHeaders = endpoint.forwardHeaders ?? ['user-agent']
  const graphql = endpoint.graphql ? [endpoint.graphql].flat().map(glob => glob.trim()) : undefined
  const allowHeaders = resolveList(endpoint, 'allowHeaders')
  const allowQuery = resolveList(endpoint, 'allowQuery')

  return {
    id,
    url: endpoint.url?.trim() ?? '',
    token: String(endpoint.token ?? '').trim(),
    query: copy(endpoint.query ?? {}, toQueryValue),
    headers: resolveHeaders(endpoint.headers),
    overridable: toNames(endpoint.overridable),
    allow: resolveList(endpoint, 'allow'),
    allowHeaders: allowHeaders?.map(name => name.toLowerCase()) ?? (graphql && []),
    allowQuery: graphql ? [...allowQuery ?? [], PARTIAL_KEY] : allowQuery,
    reads: toEntries(endpoint.reads) ?? [],
    graphql,
    cookies: Array.isArray(endpoint.cookies) ? endpoint.cookies.map(name => name.trim()) : endpoint.cookies ?? false,
    forwardHeaders: Array.isArray(forwardHeaders) ? toNames(forwardHeaders) : forwardHeaders,
    allowedUrls: endpoint.allowedUrls?.map(url => url.trim()) ?? [],
    redirect: endpoint.redirect ?? 'follow',
    allowedRedirects: toNames(endpoint.allowedRedirects),
    transport: endpoint.transport ?? (module.experimental?.enablePrefixedProxy ? 'path' : 'post'),
    client: client === 'allow' || client,
    exposeSecrets: endpoint.exposeSecrets ?? false,
    queryFormat: endpoint.queryFormat ?? 'repeat',
    timeout: endpoint.timeout ?? 30_000,
    maxJsonSize: endpoint.maxJsonSize ?? 10 * 1024 ** 2,
    maxUploadSize: endpoint.maxUploadSize ?? 1024 ** 3,
    maxReplySize: endpoint.maxReplySize ?? 0,
    proxyUrl: endpoint.proxyUrl?.trim() ?? '',
    socketPath: endpoint.socketPath?.trim() ?? '',
    tls: { ...endpoint.tls },
    auth: copy(endpoint.auth ?? undefined, value => typeof value === 'string' ? value.trim() : value),
    retry: resolveRetry(endpoint.retry ?? {}),
    breaker: endpoint.breaker ? resolveBreaker(endpoint.breaker === true ? {} : endpoint.breaker) : undefined,
    cache: endpoint.cache ? resolveCache(endpoint.cache === true ? {} : endpoint.cache) : undefined,
    cacheControl: endpoint.cacheControl ?? 'auto',
    storage: resolveStorage(endpoint),
    concurrency: endpoint.concurrency ?? 0,
    rateLimit: endpoint.rateLimit ?? undefined,
    visitorLimit: endpoint.visitorLimit ?? undefined,
    maxQueue: endpoint.maxQueue ?? 1000,
    mock: endpoint.mock ?? false,
    unset: findUnset(endpoint),
  }
}

function findUnset(endpoint: EndpointOptions): string[][] {
  const below = (option: string, values: object): string[][] =>
    Object.entries(values).filter(([, value]) => isUnset(value)).map(([name]) => [option, name])
  const ofToken = 'token' in endpoint && isUnset(endpoint.token ?? '') ? [['token']] : []
  return [...ofToken, ...below('headers', resolveHeaders(endpoint.headers)), ...below('query', endpoint.query ?? {})]
}

function toQueryValue(value: unknown): unknown {
  return typeof value === 'string' || typeof value === 'bigint' ? String(value).trim() : value
}

function resolveStorage({ cache, storage }: EndpointOptions): string {
  const ofCache = typeof cache === 'object' ? cache?.storage : undefined
  return (ofCache || storage || '').trim()
}

function resolveRetry(retry: NonNullable<EndpointOptions['retry']>): EndpointConfig['retry'] {
  const options: RetryOptions = typeof retry === 'object' ? retry : { limit: Number(retry) }
  const { limit, methods, statusCodes, maxDelay } = options
  return {
    limit: limit ?? 1,
    methods: methods?.map(method => method.trim().toUpperCase()) ?? ['GET', 'HEAD'],
    statusCodes: statusCodes ?? [408, 429, 500, 502, 503, 504],
    maxDelay: maxDelay ?? 5000,
  }
}

function resolveBreaker({ failures, seconds }: Partial<BreakerConfig>): BreakerConfig {
  return { failures: failures ?? 5, seconds: seconds ?? 10 }
}

function resolveCache(cache: Partial<CacheConfig>): CacheConfig {
  return {
    maxAge: cache.maxAge,
    staleWhileRevalidate: cache.staleWhileRevalidate,
    staleIfError: cache.staleIfError,
    ignoreHeaders: toNames(cache.ignoreHeaders),
    targets: toNames(cache.targets),
    ignoreSetCookie: cache.ignoreSetCookie ?? false,
    tagHeader: cache.tagHeader?.trim().toLowerCase(),
    maxSize: cache.maxSize ?? 64 * 1024 ** 2,
    maxEntrySize: cache.maxEntrySize ?? 2 * 1024 ** 2,
  }
}

function resolveHeaders(headers: EndpointOptions['headers']): Record<string, string> {
  const pairs = headers instanceof Headers || Array.isArray(headers) ? [...headers] : Object.entries(headers ?? {})
  return Object.fromEntries(pairs.map(([name, value]) => [name.trim().toLowerCase(), String(value ?? '').trim()]))
}

function toNames(names: string[] | undefined): string[] {
  return names?.map(name => name.trim().toLowerCase()) ?? []
}
