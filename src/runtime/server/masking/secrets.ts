import type { Endpoint } from '../endpoint/endpoint'
import { SCHEME_RE } from '../policy/headers'
import { decode } from '../policy/percent'
import { parseBase } from '../policy/url'
import { WHOLE_BODY } from '../../shared/hooked-fields'
import { headerFields, queryFields, toField } from './fields'
import type { Field } from './fields'

export const MASK = '***'

const CREDENTIAL_NAME_RE = new RegExp([
  // What signs a caller in.
  'authorization',
  '(?:^|[-_])auth(?:$|[-_])',
  'credential',
  'secret',
  'passw',
  'passphrase',
  '(?:api|access|private|^x)[-_]?key',
  // What keeps it signed in.
  'token',
  'jwt',
  'cookie',
  'session',
  // What vouches for one request.
  'signature',
  '[cx]srf',
].join('|'), 'i')

/** Such as `token_type` and `x-ratelimit-remaining-tokens`, which only describe a credential or count something. */
const DESCRIPTION_NAME_RE = /type$|expir|ratelimit/i

/** Such as `nextPageToken`, which only marks a place in a list. */
const CURSOR_NAME_RE = /(?:page|paging|pagination|next|prev|previous|continuation|cursor|sync)[-_]?token$/i

/** These say how a message is to be read, whoever has set them. */
const PLAIN_NAMES = new Set([
  'accept',
  'accept-encoding',
  'accept-language',
  'content-type',
  'origin',
  'referer',
  'user-agent',
  'x-forwarded-for',
])

/** Shorter values, such as a version or a language, turn up in a body by chance. They are masked only under their names. */
const MIN_LENGTH = 8
const MIN_CREDENTIAL_LENGTH = 4

/** What code sends in place of a token that it does not have. */
const BLANKS = ['null', 'undefined']

const MAX_VALUES = 100

/** What is known to be secret in one message, or in one endpoint's settings. */
export class Secrets {
  readonly values = new Set<string>()
  private names = new Set<string>()

  /** Each value is searched for in every text, so their number is bounded. */
  constructor(private maxValues = MAX_VALUES) {}

  /** Values may have been passed over. */
  get isFull(): boolean {
    return this.values.size >= this.maxValues
  }

  get coversBody(): boolean {
    return this.names.has(WHOLE_BODY)
  }

  covers(field: Field): boolean {
    return this.names.has(field.path[0]?.toLowerCase() ?? '') || isCredential(field)
  }

  /** There is no telling a key from a version number, so all that the configuration or a hook adds counts. */
  addNames(names: string[]): void {
    for (const name of names.map(name => toField(name.toLowerCase(), '').path[0] ?? '')) {
      if (!PLAIN_NAMES.has(name)) this.names.add(name)
    }
  }

  /** Remembers the values of the secret fields, to mask them wherever else they turn up. */
  learn(fields: Field[]): void {
    for (const field of fields.filter(field => this.covers(field))) this.addValues(field)
  }

  private addValues(field: Field): void {
    for (const part of cookiesIn(field) ?? [field]) {
      const value = part.value.replace(SCHEME_RE, '')
      const minLength = isCredential(part) ? MIN_CREDENTIAL_LENGTH : MIN_LENGTH
      if (value.length < minLength || BLANKS.includes(value) || this.isFull) continue
      this.values.add(value).add(decode(value))
    }
  }
}

export function findSecrets({ headers, search, bases, tokenUrl, revocationUrl, config: { auth, proxyUrl } }: Endpoint): Secrets {
  const urls = [...bases, tokenUrl, revocationUrl, parseBase(proxyUrl)].flatMap(base => base ?? [])
  // Some APIs take their key as the user name.
  const ofAuth = auth?.type === 'basic' ? auth.password || auth.username : auth?.clientSecret
  const passwords = [ofAuth, ...urls.map(url => url.credentials?.replace(/^[^:]*:(?=.)|:$/, ''))]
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
  // Some logins call their tokens just that.
  const isBareToken = /^(?:access|refresh)$/i.test(name) && /^\S{16,}$/.test(value)
  return !isNumber && (isCredentialName(name) || isBareToken || /^bearer \S+$/i.test(value))
}

export function isCredentialName(name: string): boolean {
  return CREDENTIAL_NAME_RE.test(name) && !DESCRIPTION_NAME_RE.test(name) && !CURSOR_NAME_RE.test(name)
}

function cookiesIn({ path: [name], value }: Field): Field[] | undefined {
  if (name !== 'cookie' && name !== 'set-cookie') return
  // In `Set-Cookie`, attributes follow the one cookie.
  const cookies = name === 'cookie' ? value.split(';') : value.split(';', 1)
  return cookies.map(cookie => toField(cookie.split('=', 1)[0]!.trim(), cookie.slice(cookie.indexOf('=') + 1).trim()))
}
