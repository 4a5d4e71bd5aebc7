import type { Endpoint } from '../../server/endpoint'
import { decode, parseBase } from '../../server/policy/url'
import type { Pair } from '../views'
import { headerFields, queryFields } from './fields'

const CREDENTIAL_NAME_RE = /authorization|(?:^|[-_])auth(?:$|[-_])|token|secret|passw|passphrase|cookie|session|credential|signature|[cx]srf|jwt|(?:api|access|private|^x)[-_]?key/i

/** These say how a message is to be read, whoever has set them. */
const PLAIN_NAME_RE = /^(?:accept(?:-encoding|-language)?|content-type|user-agent|x-forwarded-for)$/

export const SCHEME_RE = /^(?:bearer|basic|token|digest|apikey) +/i

/** Shorter values, such as a version or a language, turn up in a body by chance. They are masked only under their names. */
const MIN_LENGTH = 8
const MIN_CREDENTIAL_LENGTH = 4

/** A reply can hold any number of fields that look like credentials. */
const MAX_VALUES = 200

/** What is known to be secret in one call, or in one endpoint's settings. */
export class Secrets {
  readonly values = new Set<string>()
  private names = new Set<string>()

  covers(name: string): boolean {
    return this.names.has(name.toLowerCase()) || CREDENTIAL_NAME_RE.test(name)
  }

  /** There is no telling a key from a version number, so all that the configuration or a hook adds counts. */
  addNames(names: string[]): void {
    for (const name of names.map(name => name.toLowerCase())) {
      if (!PLAIN_NAME_RE.test(name)) this.names.add(name)
    }
  }

  /** Remembers the values of the secret fields, to mask them wherever else they turn up. */
  learn(fields: Pair[]): void {
    for (const [name, value] of fields) {
      if (/^(?:set-)?cookie$/i.test(name)) {
        for (const cookie of value.split(';', /^set/i.test(name) ? 1 : undefined)) {
          const content = cookie.slice(cookie.indexOf('=') + 1).trim()
          for (const reading of [content, decode(content)]) this.addValue(cookie.split('=', 1)[0]!.trim(), reading)
        }
      }
      else if (this.covers(name) || SCHEME_RE.test(value)) {
        this.addValue(name, value.replace(SCHEME_RE, ''))
      }
    }
  }

  private addValue(name: string, value: string): void {
    if (value.length >= (CREDENTIAL_NAME_RE.test(name) ? MIN_CREDENTIAL_LENGTH : MIN_LENGTH) && this.values.size < MAX_VALUES) this.values.add(value)
  }
}

export function secretsOf({ headers, search, bases, tokenUrl, config: { auth, proxyUrl } }: Endpoint): Secrets {
  const urls = [...bases, tokenUrl, parseBase(proxyUrl)].flatMap(base => base ?? [])
  const fields: Pair[] = [
    ...headerFields(headers),
    ...[search, ...urls.map(url => url.search)].flatMap(queryFields),
    ...urls.map(({ credentials = '' }): Pair => ['password', credentials.replace(/^[^:]*:(?=.)|:$/, '')]),
    // Some APIs take their key as the user name.
    ['password', (auth?.type === 'basic' ? auth.password || auth.username : auth?.clientSecret) ?? ''],
  ]
  const secrets = new Secrets()
  secrets.addNames(fields.map(([name]) => name))
  secrets.learn(fields)
  return secrets
}
