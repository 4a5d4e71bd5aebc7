import { closest, distance } from 'fastest-levenshtein'
import { countRule, textRule } from '../runtime/server/endpoint/rules'
import type { Rule } from '../runtime/server/endpoint/rules'
import { see } from '../runtime/shared/manual'
import { isPlainObject } from '../runtime/shared/values'

/** Throws unless the value at `key` is of the right kind. No message repeats a value, which could be a secret. */
export type Check = (value: unknown, key: string) => void

export class ConfigError extends Error {
  constructor(key: string, problem: string) {
    super(`[nuxt-partyline] \`${key}\` ${problem} ${see('reference/options.md')}`)
    // The fault is in the app's configuration, and our call stack would only bury the message.
    this.stack = `ConfigError: ${this.message}`
  }
}

export function must(expectation: string, holds: (value: unknown) => unknown): Check {
  return (value, key) => {
    if (!holds(value)) throw new ConfigError(key, `must be ${expectation}.`)
  }
}

export function text(expectation: string, holds: (value: string) => unknown = () => true): Check {
  return follows(textRule(expectation, holds))
}

export function follows({ expectation, holds }: Rule): Check {
  return must(expectation, holds)
}

export function oneOf(...values: unknown[]): Check {
  const names = values.map(value => typeof value === 'string' ? `'${value}'` : String(value))
  return must(`${names.slice(0, -1).join(', ')} or ${names.at(-1)}`, value => values.includes(value))
}

export function count(unit: string, least = 0): Check {
  return follows(countRule(unit, least))
}

export function listOf(item: Check): Check {
  return (value, key) => {
    if (!Array.isArray(value)) throw new ConfigError(key, 'must be an array.')
    value.forEach((entry, index) => item(entry, `${key}[${index}]`))
  }
}

export function booleanOr(other: Check): Check {
  return (value, key) => typeof value === 'boolean' || other(value, key)
}

export function recordOf(entry: Check): Check {
  return (value, key) => {
    if (!isPlainObject(value)) throw new ConfigError(key, 'must be an object.')
    for (const name in value) {
      if (value[name] != null) entry(value[name], `${key}.${name}`)
    }
  }
}

/** `hint` gets the first say about a name that is not in `checks`. */
export function shape(checks: Record<string, Check>, hint?: (name: string) => string | undefined): Check {
  return (value, key) => {
    if (!isPlainObject(value)) throw new ConfigError(key, 'must be an object.')
    for (const name in value) {
      if (!Object.hasOwn(checks, name)) {
        const advice = hint?.(name) ?? suggest(name, Object.keys(checks))
        throw new ConfigError(`${key}.${name}`, `is not an option. ${advice}`)
      }
      if (value[name] != null) checks[name]!(value[name], `${key}.${name}`)
    }
  }
}

function suggest(name: string, known: string[]): string {
  const lower = known.map(option => option.toLowerCase())
  const given = name.toLowerCase()
  const nearest = closest(given, lower)
  const isTypo = distance(given, nearest) <= Math.max(2, name.length / 3)
  const near = isTypo ? nearest : lower.find(option => given.endsWith(option))
  return near ? `Did you mean \`${known[lower.indexOf(near)]}\`?` : `The options are: ${known.join(', ')}.`
}
