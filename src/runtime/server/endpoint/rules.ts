import type { EndpointConfig } from './config'
import { FRAMING_HEADERS, TOKEN_RE } from '../policy/headers'
import { parseBase, parseUrl } from '../policy/url'

// What a value must be, whether it is given to the build or at start-up.

export interface Rule {
  /** Completes "must be". */
  expectation: string
  holds: (value: unknown) => unknown
}

export function textRule(expectation: string, holds: (value: string) => unknown): Rule {
  return { expectation, holds: value => typeof value === 'string' && holds(value.trim()) }
}

export function countRule(unit: string, least = 0): Rule {
  return {
    expectation: `a whole number of ${unit}, ${least} or more`,
    holds: value => Number.isInteger(value) && value as number >= least,
  }
}

export const NUMBER_RULES = {
  timeout: {
    expectation: 'a number of milliseconds, from 0 to 2147483647',
    holds: value => typeof value === 'number' && value >= 0 && value < 2 ** 31,
  },
  maxJsonSize: countRule('bytes', 1),
  maxUploadSize: countRule('bytes', 1),
  maxReplySize: countRule('bytes', 1),
  concurrency: countRule('requests', 1),
  maxQueue: countRule('calls', 1),
} satisfies Record<string, Rule>

function isOrigin(value: string): boolean {
  return /^[a-z][a-z\d+.-]*:\/\/[^/?#*]+\/?$/i.test(value) && !!parseUrl(value)
}

function isAbsoluteBase(value: string): boolean {
  return value[0] !== '/' && !!parseBase(value)
}

/** For each item. */
export const LIST_RULES = {
  allowedUrls: textRule('a base URL that starts with https://, http:// or /', parseBase),
  allowedRedirects: textRule('an origin with no path, such as \'https://example.com\'', isOrigin),
}

export const PROXY_URL_RULE = textRule('a URL that starts with https:// or http://', url => !url || isAbsoluteBase(url))
export const USERNAME_RULE = textRule('text without a colon', value => !value.includes(':'))
export const HEADER_NAME_RULE = textRule('a header\'s name', value => TOKEN_RE.test(value))

export function isFramingHeader(name: string): boolean {
  return FRAMING_HEADERS.includes(name.trim().toLowerCase())
}

export const CREDENTIALS_CLASH = 'has both `auth` and a token or an `authorization` header. Keep one of them.'

export function hasTwoCredentials({ auth, token, headers }: EndpointConfig): boolean {
  return !!auth && !!(token || headers.authorization)
}

/** A template such as `Bearer ${process.env.KEY}` turns a missing value into the word. */
export function isUnset(value: unknown): boolean {
  return value === undefined || (typeof value === 'string' && /^(?:(?:\S+ )?undefined)?$/.test(value.trim()))
}
