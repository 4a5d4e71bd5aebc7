import { snakeCase } from 'scule'
import { ProxyError } from '../shared/errors'
import type { EndpointConfig } from './config'

type Env = Record<string, string | undefined>

const TEXT_OPTIONS = ['url', 'token', 'proxyUrl', 'storage'] as const
const NUMBER_OPTIONS = ['timeout', 'maxJsonSize', 'maxUploadSize', 'concurrency', 'maxQueue'] as const
const LIST_OPTIONS = ['allowedUrls', 'allowedRedirects'] as const
const AUTH_OPTIONS = { basic: ['username', 'password'], oauth2: ['tokenUrl', 'clientId', 'clientSecret', 'scope'] }

/** The variable that overrides an option, without the `NUXT_` before it. */
export function envName(...keys: string[]): string {
  return ['apiParty', 'endpoints', ...keys].map(key => snakeCase(key).toUpperCase().replace(/\W+/g, '_').replace(/_$/, '')).join('_')
}

/**
 * Applies the start-up overrides. Runtime config cannot: it reaches only keys that existed at build time,
 * turns an all-digit token into a rounded number, and is cloned for every page that is rendered.
 */
export function applyEnv(config: EndpointConfig, allIds: string[], env: Env, prefixes: string[]): EndpointConfig {
  const variables = readVariables(config.id, allIds, env, prefixes)
  const read = (...keys: string[]): string | undefined => variables.get(envName(config.id, ...keys))
  const result = { ...config }

  for (const option of TEXT_OPTIONS) {
    const alias = (option === 'url' || option === 'token') && config.envAliases?.[option]
    result[option] = read(option) ?? ((alias && env[alias]?.trim()) || config[option])
  }
  for (const option of NUMBER_OPTIONS) {
    const value = read(option)
    if (value && !/^\d+$/.test(value)) throw new ProxyError('NOT_CONFIGURED', `NUXT_${envName(config.id, option)} must be a whole number.`)
    if (value) result[option] = Number(value)
  }
  for (const option of LIST_OPTIONS) {
    result[option] = read(option)?.split(/[\s,"[\]]+/).filter(Boolean) ?? config[option]
  }
  if (config.auth) {
    const given = AUTH_OPTIONS[config.auth.type].map(option => [option, read('auth', option)]).filter(([, value]) => value !== undefined)
    result.auth = { ...config.auth, ...Object.fromEntries(given) }
  }
  result.headers = overrideEntries(config.headers, variables, config.id, 'headers', name => name.replaceAll('_', '-'))
  result.query = overrideEntries(config.query, variables, config.id, 'query', name => name)
  return result
}

/** The variables of one endpoint, with Nuxt's prefix removed. `SHOP_QUERY_URL` belongs to `shopQuery`, if there is one. */
function readVariables(id: string, allIds: string[], env: Env, prefixes: string[]): Map<string, string> {
  const own = `${envName(id)}_`
  const longer = allIds.map(other => `${envName(other)}_`).filter(other => other !== own && other.startsWith(own))
  const variables = new Map<string, string>()

  for (const prefix of prefixes) {
    for (const variable of Object.keys(env)) {
      const name = variable.slice(prefix.length)
      const value = env[variable]
      if (!variable.startsWith(prefix + own) || value === undefined || typeof value === 'object') continue
      if (!longer.some(other => name.startsWith(other) && OPTION_RE.test(name.slice(other.length)))) variables.set(name, String(value).trim())
    }
  }
  return variables
}

const OPTION_RE = new RegExp(`^(?:${[...TEXT_OPTIONS, ...NUMBER_OPTIONS, ...LIST_OPTIONS].map(option => snakeCase(option)).join('|')}|(?:headers|query|auth)_.+)$`, 'i')

/** A variable replaces the configured entry that it names, or adds one. */
function overrideEntries<T>(configured: Record<string, T>, variables: Map<string, string>, id: string, option: string, toKey: (name: string) => string): Record<string, T | string> {
  const prefix = `${envName(id, option)}_`
  const result: Record<string, T | string> = { ...configured }

  for (const [name, value] of variables) {
    if (!name.startsWith(prefix)) continue
    const known = Object.keys(configured).find(key => envName(id, option, key) === name)
    result[known ?? toKey(name.slice(prefix.length).toLowerCase())] = value
  }
  return result
}
