import type { Endpoint } from '../endpoint/endpoint'
import type { Call, Trace } from '../types'
import { parseCookies } from './cookies'
import { NEGOTIATION_HEADERS, SCHEME_RE } from './headers'
import { decode, decodeField } from './percent'
import { collides, looseName, nameOf, toPairs, valueOf } from './search'
import { isInside } from './url'

/** Shorter values, such as a version or a language, turn up in URLs by chance. */
const MIN_SECRET_LENGTH = 8

/**
 * Each is looked for in every part of a URL.
 * With more of them, as from a hook that rewrites a long query, no URL counts as clean.
 */
const MAX_ADDED_SECRETS = 200

/** Where a stage notes what it adds to a call, so that no link gives that away. */
export function addedSecretsOf({ trace }: Call): NonNullable<Trace['secrets']> {
  trace.secrets ??= { keys: new Set(), values: new Set() }
  return trace.secrets
}

/** Finds the secrets of one call in the URLs that its API has answered with. */
export class Redactor {
  /** Loose names. */
  private keys: string[]
  private values: string[]
  private isOverwhelmed: boolean
  private sentValues?: Set<string>
  private known?: string[]

  constructor(endpoint: Endpoint, private call: Call) {
    const added = addedSecretsOf(call)
    const addedValues = toSecretValues([...added.values])
    const isFixed = (name: string): boolean => !endpoint.config.overridable.includes(name.toLowerCase())
    const fixedKeys = toPairs(endpoint.search).map(nameOf).filter(isFixed)

    this.isOverwhelmed = added.keys.size + addedValues.length > MAX_ADDED_SECRETS
    this.keys = this.isOverwhelmed ? [] : [...fixedKeys, ...added.keys].map(looseName)
    this.values = this.isOverwhelmed ? [] : [...toSecretValues(configuredValuesOf(endpoint, call)), ...addedValues]
  }

  /**
   * Takes the secrets out of a URL's credentials, query and fragment.
   * Returns `undefined` if it cannot be made safe for where it leads.
   */
  clean(url: URL): URL | undefined {
    const inside = isInside(this.call.base, url)
    if (this.isOverwhelmed) return inside ? url : undefined

    const clean = new URL(url)
    clean.username = ''
    clean.password = ''
    clean.search = this.cleanSearch(url)
    if (this.find(url.hash).length) clean.hash = ''
    return !inside && this.find(clean.href).length ? undefined : clean
  }

  /**
   * Whether the visitor would learn a secret from `text`.
   * What the call's own path holds, such as a tenant's name, is known already.
   */
  reveals(text: string): boolean {
    if (this.isOverwhelmed) return true
    const found = this.find(text)
    if (!found.length) return false

    this.known ??= this.find(String(this.call.input.path))
    return found.some(value => !this.known!.includes(value))
  }

  private cleanSearch(url: URL): string {
    const echoed = this.find(url.search)
    // On another server a key of the same name, such as `key` in a signed URL, is that server's own.
    const isOwnServer = url.origin === this.call.base.origin
    const isOurs = (pair: string): boolean => {
      const name = looseName(nameOf(pair))
      return this.keys.some(key => collides(key, name)) && (isOwnServer || this.wasSent(valueOf(pair)))
    }
    return toPairs(url.search.slice(1)).filter(pair => !this.find(pair, echoed).length && !isOurs(pair)).join('&')
  }

  private wasSent(value: string): boolean {
    this.sentValues ??= new Set(toPairs(this.call.search).map(valueOf))
    return this.sentValues.has(value)
  }

  private find(text: string, values = this.values): string[] {
    return findSecrets(text, values)
  }
}

/** The secrets that `text` holds, however it is encoded. Case does not count, since a host's name loses it. */
export function findSecrets(text: string, values: string[]): string[] {
  if (!values.length || text.length < MIN_SECRET_LENGTH) return []

  const once = decode(text)
  const readings = [...new Set([text, once, decode(once), decodeField(text)])].map(reading => reading.toLowerCase())
  return values.filter(value => readings.some(reading => reading.includes(value)))
}

function configuredValuesOf({ search, headers, config: { auth } }: Endpoint, { base }: Call): string[] {
  const headerValues = Object.entries(headers)
    .filter(([name]) => !NEGOTIATION_HEADERS.includes(name))
    .map(([, value]) => value)
  // Some APIs take their key as the user name.
  const password = auth?.type === 'basic' ? auth.password || auth.username : auth?.clientSecret

  return [
    ...[search, base.search].flatMap(toPairs).map(valueOf),
    ...headerValues,
    ...parseCookies(headers.cookie).values(),
    password ?? '',
    base.credentials?.replace(/^[^:]*:(?=.)|:$/, '') ?? '',
  ]
}

function toSecretValues(values: string[]): string[] {
  const bare = values.map(value => value.replace(SCHEME_RE, '').toLowerCase())
  return [...new Set(bare)].filter(value => value.length >= MIN_SECRET_LENGTH)
}
