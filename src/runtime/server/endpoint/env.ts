import { snakeCase } from 'scule'
import { ProxyError } from '../../shared/errors'
import type { EndpointConfig } from './config'
import {
  CREDENTIALS_CLASH,
  hasTwoCredentials,
  HEADER_NAME_RULE,
  isFramingHeader,
  LIST_RULES,
  NUMBER_RULES,
  PROXY_URL_RULE,
  USERNAME_RULE,
} from './rules'
import type { Rule } from './rules'

type Env = Record<string, string | undefined>

const TEXT_OPTIONS = ['url', 'token', 'proxyUrl', 'socketPath', 'storage'] as const
const NUMBER_OPTIONS = Object.keys(NUMBER_RULES) as (keyof typeof NUMBER_RULES)[]
const LIST_OPTIONS = Object.keys(LIST_RULES) as (keyof typeof LIST_RULES)[]
const TLS_OPTIONS = ['ca', 'cert', 'key', 'passphrase', 'servername'] as const
const AUTH_OPTIONS = {
  basic: ['username', 'password'],
  oauth2: ['tokenUrl', 'clientId', 'clientSecret', 'scope'],
  visitor: ['tokenUrl', 'clientId', 'clientSecret', 'revocationUrl'],
}

const MOCK_VALUES = new Map<string, EndpointConfig['mock']>([['true', true], ['false', false], ['record', 'record']])

/** Sets `mock` for every endpoint that has no variable of its own. */
const MOCK_ALL = 'API_PARTY_MOCK'

const SIMPLE_NAMES = [...TEXT_OPTIONS, ...NUMBER_OPTIONS, ...LIST_OPTIONS, 'mock'].map(option => snakeCase(option))

/** What may follow an endpoint's id in the name of a variable. */
const OPTION_RE = new RegExp(`^(?:${SIMPLE_NAMES.join('|')}|(?:headers|query|auth|tls)_.+)$`, 'i')

/** The variable that overrides an option, without the `NUXT_` before it. */
export function envName(...keys: string[]): string {
  return ['API_PARTY_ENDPOINTS', ...keys.map(toConstantCase)].join('_')
}

/** The variables that an endpoint reads. It also reads any that begins as one of `openings` does. */
export function variablesOf(config: EndpointConfig): { names: string[], openings: string[] } {
  const { id, auth, headers } = config
  const below = (option: string, keys: readonly string[]): string[] => keys.map(key => envName(id, option, key))
  return {
    names: [
      MOCK_ALL,
      ...SIMPLE_NAMES.map(option => envName(id, option)),
      ...below('auth', auth ? AUTH_OPTIONS[auth.type] : []),
      ...below('tls', TLS_OPTIONS),
      ...below('headers', Object.keys(headers)),
      ...below('query', Object.keys(queryOf(config))),
    ],
    openings: ['headers', 'query'].map(option => `${envName(id, option)}_`),
  }
}

/** The build leaves out a key without a value, but a variable must find how that is spelled. */
function queryOf({ query, unset }: EndpointConfig): EndpointConfig['query'] {
  const absent = unset.filter(([option]) => option === 'query').map(([, name]) => [name, undefined])
  return { ...Object.fromEntries(absent), ...query }
}

function toConstantCase(key: string): string {
  return snakeCase(key).toUpperCase().replace(/\W+/g, '_').replace(/_$/, '')
}

/**
 * Applies the start-up overrides. Runtime config cannot: it reaches only keys that existed at build time,
 * turns an all-digit token into a rounded number, and is cloned for every page that is rendered.
 */
export function applyEnv(config: EndpointConfig, allIds: string[], env: Env, prefixes: string[]): EndpointConfig {
  const variables = readVariables(config.id, allIds, env, prefixes)
  const read = (...keys: string[]): string | undefined => variables.size ? variables.get(envName(config.id, ...keys)) : undefined
  const result = { ...config, mock: readMock(config, env, prefixes) }

  for (const option of TEXT_OPTIONS) {
    const alias = (option === 'url' || option === 'token') && config.envAliases?.[option]
    result[option] = read(option) ?? ((alias && env[alias]?.trim()) || config[option])
  }
  for (const option of NUMBER_OPTIONS) {
    const value = read(option)
    if (!value) continue
    if (!/^\d+$/.test(value)) refuse(envName(config.id, option), 'must be a whole number.')
    result[option] = Number(value)
    check(NUMBER_RULES[option], result[option], envName(config.id, option))
  }
  for (const option of LIST_OPTIONS) {
    result[option] = parseList(read(option)) ?? config[option]
    for (const item of result[option]) check(LIST_RULES[option], item, envName(config.id, option))
  }
  if (config.auth) {
    const entries = AUTH_OPTIONS[config.auth.type].map(option => [option, read('auth', option)])
    const given = entries.filter(([, value]) => value !== undefined)
    result.auth = { ...config.auth, ...Object.fromEntries(given) }
  }
  result.tls = Object.fromEntries(TLS_OPTIONS.map(option => [option, read('tls', option) ?? config.tls[option]]))
  result.headers = overrideEntries(config.headers, variables, config.id, 'headers')
  result.query = overrideEntries(queryOf(config), variables, config.id, 'query')
  assertUsable(result)
  return result
}

export function readMock({ id, mock }: EndpointConfig, env: Env, prefixes: string[]): EndpointConfig['mock'] {
  for (const name of [envName(id, 'mock'), MOCK_ALL]) {
    const value = prefixes.map(prefix => String(env[prefix + name] ?? '').trim()).findLast(Boolean)
    if (value) return MOCK_VALUES.get(value.toLowerCase()) ?? refuse(name, 'must be true, false or record.')
  }
  return mock
}

/** Items are separated by commas. A JSON array does too. */
function parseList(value: string | undefined): string[] | undefined {
  const items = value?.startsWith('[') ? value.slice(1).replace(/\]$/, '') : value
  return items?.split(/[\s,"]+/).filter(Boolean)
}

/**
 * The build has checked its own values, so a fault here is a variable's.
 * URLs and header values are checked as the endpoint is made.
 */
function assertUsable(config: EndpointConfig): void {
  const { id, proxyUrl, auth, headers } = config
  check(PROXY_URL_RULE, proxyUrl, envName(id, 'proxyUrl'))
  if (auth?.type === 'basic') check(USERNAME_RULE, auth.username ?? '', envName(id, 'auth', 'username'))

  for (const name in headers) {
    const variable = envName(id, 'headers', name)
    if (!HEADER_NAME_RULE.holds(name)) refuse(variable, `must end in ${HEADER_NAME_RULE.expectation}.`)
    if (isFramingHeader(name)) refuse(variable, 'is set by the connection itself. Remove it.')
  }
  if (hasTwoCredentials(config)) {
    const variable = config.token ? envName(id, 'token') : envName(id, 'headers', 'authorization')
    refuse(variable, `is set, so "${id}" ${CREDENTIALS_CLASH}`)
  }
}

function check({ holds, expectation }: Rule, value: unknown, variable: string): void {
  if (!holds(value)) refuse(variable, `must be ${expectation}.`)
}

function refuse(variable: string, problem: string): never {
  throw new ProxyError('NOT_CONFIGURED', `NUXT_${variable} ${problem}`)
}

/**
 * The variables of one endpoint, with Nuxt's prefix removed. `SHOP_QUERY_URL` belongs to `shopQuery`, if there is one.
 */
function readVariables(id: string, allIds: string[], env: Env, prefixes: string[]): Map<string, string> {
  const own = `${envName(id)}_`
  const longer = allIds.map(other => `${envName(other)}_`).filter(other => other !== own && other.startsWith(own))
  const belongsToOther = (name: string): boolean =>
    longer.some(other => name.startsWith(other) && OPTION_RE.test(name.slice(other.length)))
  const variables = new Map<string, string>()

  for (const prefix of prefixes) {
    for (const variable of Object.keys(env)) {
      const name = variable.slice(prefix.length)
      const value = env[variable]
      if (!variable.startsWith(prefix + own) || value === undefined || typeof value === 'object') continue
      if (!belongsToOther(name)) variables.set(name, String(value).trim())
    }
  }
  return variables
}

/** A variable replaces the configured entry that it names, or adds one. */
function overrideEntries<T>(
  configured: Record<string, T>,
  variables: Map<string, string>,
  id: string,
  option: 'headers' | 'query',
): Record<string, T | string> {
  const prefix = `${envName(id, option)}_`
  const toKey = (name: string): string => option === 'headers' ? name.replaceAll('_', '-') : name
  const result: Record<string, T | string> = { ...configured }

  for (const [name, value] of variables) {
    if (!name.startsWith(prefix)) continue
    const known = Object.keys(configured).find(key => envName(id, option, key) === name)
    result[known ?? toKey(name.slice(prefix.length).toLowerCase())] = value
  }
  return result
}
