import type { Endpoint } from '../../server/endpoint/endpoint'
import { SCHEME_RE } from '../../server/policy/headers'
import { decode } from '../../server/policy/percent'
import { parseBase } from '../../server/policy/url'
import { WHOLE_BODY } from '../../shared/hooked-fields'
import { headerFields, queryFields, toField } from './fields'
import type { Field } from './fields'

const CREDENTIAL_NAME_RE = /authorization|(?:^|[-_])auth(?:$|[-_])|token|secret|passw|passphrase|cookie|session|credential|signature|[cx]srf|jwt|(?:api|access|private|^x)[-_]?key/i

/** Such as `token_type` and `x-ratelimit-remaining-tokens`, which only describe a credential or count something. */
const DESCRIPTION_NAME_RE = /type$|expir|ratelimit/i

/** These say how a message is to be read, whoever has set them. */
const PLAIN_NAME_RE = /^(?:accept(?:-encoding|-language)?|content-type|user-agent|x-forwarded-for)$/

/** Shorter values, such as a version or a language, turn up in a body by chance. They are masked only under their names. */
const MIN_LENGTH = 8
const MIN_CREDENTIAL_LENGTH = 4

const MAX_VALUES = 100

/** What is known to be secret in one message, or in one endpoint's settings. */
export class Secrets {
  readonly values = new Set<string>()
  private names = new Set<string>()

  get coversBody(): boolean {
    return this.names.has(WHOLE_BODY)
  }

  covers(field: Field): boolean {
    return this.names.has(field.path[0]?.toLowerCase() ?? '') || isCredential(field)
  }

  /** There is no telling a key from a version number, so all that the configuration or a hook adds counts. */
  addNames(names: string[]): void {
    for (const name of names.map(name => toField(name.toLowerCase(), '').path[0] ?? '')) {
      if (!PLAIN_NAME_RE.test(name)) this.names.add(name)
    }
  }

  /** Remembers the values of the secret fields, to mask them wherever else they turn up. */
  learn(fields: Field[]): void {
    for (const field of fields.filter(field => this.covers(field))) this.addValues(field)
  }

  private addValues(field: Field): void {
    for (const part of cookiesIn(field) ?? [field]) {
      const value = part.value.replace(SCHEME_RE, '')
      if (value.length < (isCredential(part) ? MIN_CREDENTIAL_LENGTH : MIN_LENGTH) || this.values.size >= MAX_VALUES) continue
      this.values.add(value).add(decode(value))
    }
  }
}

export function findSecrets({ headers, search, bases, tokenUrl, config: { auth, proxyUrl } }: Endpoint): Secrets {
  const urls = [...bases, tokenUrl, parseBase(proxyUrl)].flatMap(base => base ?? [])
  // Some APIs take their key as the user name.
  const passwords = [auth?.type === 'basic' ? auth.password || auth.username : auth?.clientSecret, ...urls.map(url => url.credentials?.replace(/^[^:]*:(?=.)|:$/, ''))]
  const fields = [
    ...headerFields(headers),
    ...[search, ...urls.map(url => url.search)].flatMap(queryFields),
    ...passwords.map(password => toField('password', password ?? '')),
  ]
  const secrets = new Secrets()
  secrets.addNames(fields.map(({ path }) => path[0] ?? ''))
  secrets.learn(fields)
  return secrets
}

/** A guess, from what the field is called or how it begins. */
function isCredential({ path, value, isNumber }: Field): boolean {
  const last = path.at(-1) ?? ''
  const name = /^(?:value|id|key|\d+)$/i.test(last) ? path.at(-2) ?? last : last
  return !isNumber && ((CREDENTIAL_NAME_RE.test(name) && !DESCRIPTION_NAME_RE.test(name)) || /^bearer \S+$/i.test(value))
}

function cookiesIn({ path: [name], value }: Field): Field[] | undefined {
  if (name !== 'cookie' && name !== 'set-cookie') return
  return value.split(';', name === 'cookie' ? undefined : 1).map(cookie => toField(cookie.split('=', 1)[0]!.trim(), cookie.slice(cookie.indexOf('=') + 1).trim()))
}
