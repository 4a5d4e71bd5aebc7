import type { Rate } from '../runtime/server/endpoint/config'
import { parseRule } from '../runtime/server/policy/allow'
import { isHeaderValue, isReserved, TOKEN_RE } from '../runtime/server/policy/headers'
import { parseBase } from '../runtime/server/policy/url'
import {
  HEADER_NAME_RULE,
  isFramingHeader,
  LIST_RULES,
  NUMBER_RULES,
  PROXY_URL_RULE,
  USERNAME_RULE,
} from '../runtime/server/endpoint/rules'
import { isPlainObject } from '../runtime/shared/values'
import { booleanOr, ConfigError, count, follows, listOf, must, oneOf, recordOf, shape, text } from './checks'
import type { Check } from './checks'
import type { EndpointOptions, ModuleOptions, ServerOptions } from './types'

const boolean = oneOf(true, false)
const name = text('a name', Boolean)
const glob = text('a glob or a list of them, such as \'graphql/**/*.graphql\'', Boolean)
const headerName = follows(HEADER_NAME_RULE)
const baseUrl = text(
  'a URL that starts with https:// or http://, or a path of this app that starts with /',
  value => !value || parseBase(value),
)
const origin = follows(LIST_RULES.allowedRedirects)

const headerValue: Check = (value, key) => {
  if (typeof value === 'number' && !Number.isSafeInteger(value)) {
    throw new ConfigError(key, 'is a number that JavaScript has rounded. Put it in quotes.')
  }
  if (typeof value === 'object' || typeof value === 'function' || !isHeaderValue(String(value).trim())) {
    throw new ConfigError(key, 'must be one line of text, in characters that an HTTP header can hold.')
  }
}

const headers: Check = (value, key) => {
  const record = value instanceof Headers || Array.isArray(value) ? Object.fromEntries(value) : value
  recordOf(headerValue)(record, key)
  for (const header of Object.keys(record as object)) {
    headerName(header, `${key}.${header}`)
    if (isFramingHeader(header)) {
      throw new ConfigError(`${key}.${header}`, 'is set by the connection itself. Remove it.')
    }
  }
}

const forwardedName: Check = (value, key) => {
  headerName(value, key)
  const header = (value as string).trim().toLowerCase()
  if (header === 'cookie') throw new ConfigError(key, 'cannot be \'cookie\'. Use the option `cookies`.')
  if (header !== 'x-forwarded-for' && isReserved(header)) {
    throw new ConfigError(key, 'is a header that is never forwarded. For the visitor\'s address, use \'x-forwarded-for\'.')
  }
}

const credential = must('text', value => typeof value === 'string')
const seconds = must(
  'a number of seconds, 0 or more',
  value => typeof value === 'number' && value >= 0 && value < Infinity,
)

const positiveSeconds = must('a number of seconds above 0', value => typeof value === 'number' && value > 0 && value < Infinity)

const OAUTH_CLIENT = {
  type: name,
  tokenUrl: baseUrl,
  clientId: credential,
  clientSecret: credential,
  params: recordOf(credential),
  clientAuth: oneOf('header', 'body'),
}

const AUTH = {
  basic: shape({ type: name, username: follows(USERNAME_RULE), password: credential }),
  oauth2: shape({ ...OAUTH_CLIENT, scope: credential }),
  visitor: shape({ ...OAUTH_CLIENT, revocationUrl: baseUrl, maxAge: positiveSeconds, optional: boolean, sharedWith: name }),
}

const auth: Check = (value, key) => {
  const { type } = value as { type: keyof typeof AUTH }
  oneOf('basic', 'oauth2', 'visitor')(type, `${key}.type`)
  AUTH[type](value, key)
}

const errorStatus = must('a status from 400 to 599', value => Number.isInteger(value) && /^[45]\d\d$/.test(`${value}`))
const retryLimit = count('retries')
const retryOptions = shape({
  limit: retryLimit,
  methods: listOf(name),
  statusCodes: listOf(errorStatus),
  maxDelay: count('milliseconds'),
})

const retry: Check = (value, key) => {
  if (isPlainObject(value)) retryOptions(value, key)
  else if (value !== false) retryLimit(value, key)
}

const ignorableHeader = text(
  'a header\'s name, and not one that tells visitors apart such as authorization or cookie',
  value => TOKEN_RE.test(value) && !/^(?:authorization|cookie)$/i.test(value),
)

const targetHeader = text(
  'the name of a targeted header, such as \'cdn-cache-control\'',
  value => TOKEN_RE.test(value) && value.toLowerCase() !== 'cache-control',
)

const cache = booleanOr(shape({
  maxAge: seconds,
  staleWhileRevalidate: seconds,
  staleIfError: seconds,
  ignoreHeaders: listOf(ignorableHeader),
  targets: listOf(targetHeader),
  ignoreSetCookie: boolean,
  tagHeader: headerName,
  maxSize: count('bytes', 1),
  maxEntrySize: count('bytes', 1),
  storage: name,
}))

const breaker = booleanOr(shape({ failures: count('calls', 1), seconds: positiveSeconds }))

const pem = text('PEM text or a file\'s path')
const tls = shape({ ca: pem, cert: pem, key: pem, passphrase: credential, servername: text('a host\'s name') })

const rate: Check = (value, key) => {
  shape({ requests: count('requests', 1), seconds })(value, key)
  const given = value as Partial<Rate>
  if (!given.requests || !given.seconds) {
    throw new ConfigError(key, 'must be complete, such as { requests: 10, seconds: 1 }.')
  }
}

const allowRules = listOf(text('a method and a path with no query, such as \'GET posts/**\'', parseRule))

const allowedHeader = text('a header\'s whole name, with no `*`', value => TOKEN_RE.test(value) && !value.includes('*'))

function schemaOr(list: Check): Check {
  return (value, key) => value === 'schema' || list(value, key)
}

function isSchemaSource(value: unknown): boolean {
  if (typeof value === 'string') return value !== ''
  return typeof value === 'function' || value instanceof URL || isPlainObject(value)
}

const ENDPOINT: Record<keyof EndpointOptions, Check> = {
  url: baseUrl,
  token: headerValue,
  query: must('an object', isPlainObject),
  headers,
  overridable: listOf(name),
  allow: schemaOr(allowRules),
  allowHeaders: schemaOr(listOf(allowedHeader)),
  allowQuery: schemaOr(listOf(name)),
  reads: allowRules,
  graphql: (value, key) => (Array.isArray(value) ? listOf(glob) : glob)(value, key),
  cookies: booleanOr(listOf(name)),
  forwardHeaders: booleanOr(listOf(forwardedName)),
  allowedUrls: listOf(follows(LIST_RULES.allowedUrls)),
  redirect: oneOf('follow', 'manual'),
  allowedRedirects: listOf(origin),
  transport: oneOf('post', 'path'),
  client: oneOf(true, false, 'always'),
  exposeSecrets: boolean,
  queryFormat: oneOf('repeat', 'brackets', 'indices', 'comma'),
  timeout: follows(NUMBER_RULES.timeout),
  maxJsonSize: follows(NUMBER_RULES.maxJsonSize),
  maxUploadSize: follows(NUMBER_RULES.maxUploadSize),
  maxReplySize: follows(NUMBER_RULES.maxReplySize),
  proxyUrl: follows(PROXY_URL_RULE),
  socketPath: text('a socket\'s path'),
  tls,
  auth,
  retry,
  breaker,
  cache,
  cacheControl: oneOf('auto', 'keep'),
  storage: name,
  concurrency: follows(NUMBER_RULES.concurrency),
  rateLimit: rate,
  maxQueue: follows(NUMBER_RULES.maxQueue),
  visitorLimit: rate,
  schema: must('a path, a URL or an OpenAPI document', isSchemaSource),
  openAPITS: must('an object', isPlainObject),
  validate: booleanOr(shape({ formats: boolean, except: allowRules, report: boolean })),
  mock: oneOf(true, false, 'record'),
}

const BASE_PATH_RE = /^\/?[\w-]+(?:\/[\w-]+)*\/?$/

const SERVER: Record<keyof ServerOptions, Check> = {
  basePath: text('a path of letters, digits, _ and -, such as \'__api_party\'', value => BASE_PATH_RE.test(value)),
  trustProxy: booleanOr(count('proxies')),
  allowedOrigins: listOf(origin),
  dispatcher: oneOf('auto', 'fetch'),
  ssrMiddleware: boolean,
  openTelemetry: boolean,
}

const MODULE: Record<keyof ModuleOptions, Check> = {
  endpoints: recordOf(shape(ENDPOINT, option => option in SERVER ? 'Move it to `apiParty.server`.' : undefined)),
  name,
  url: baseUrl,
  token: headerValue,
  query: ENDPOINT.query,
  headers,
  client: oneOf(true, false, 'allow', 'always'),
  openAPITS: ENDPOINT.openAPITS,
  server: shape(SERVER),
  devtools: boolean,
  mocks: shape({ build: boolean }),
  experimental: shape({ enablePrefixedProxy: boolean, disableClientPayloadCache: boolean }),
}

export function validateOptions(options: ModuleOptions): void {
  shape(MODULE, (option) => {
    if (option in SERVER) return 'Move it to `apiParty.server`.'
    if (option in ENDPOINT) return 'Move it to an endpoint in `apiParty.endpoints`.'
  })(options, 'apiParty')
}

export function validateEndpoint(options: EndpointOptions, key: string): void {
  shape(ENDPOINT)(options, key)
}
