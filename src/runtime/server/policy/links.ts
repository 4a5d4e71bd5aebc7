import { appendQuery } from '../../shared/query'
import type { Endpoint } from '../endpoint'
import type { Call, Reply } from '../types'
import { NEGOTIATION_HEADERS, SCHEME_RE } from './headers'
import { collides, looseName, nameOf, toPairs, valueOf } from './search'
import { decode, isInside, LOCAL_ORIGIN, parseUrl } from './url'

/** Shorter values, such as a version or a language, turn up in URLs by chance. */
const MIN_SECRET_LENGTH = 8

interface Secrets {
  keys: string[]
  values: string[]
}

/** Where a stage notes what it adds to a call, so that no link gives that away. */
export function addedSecretsOf({ trace }: Call): Secrets {
  return trace.secrets ??= { keys: [], values: [] }
}

function secretsOf({ search, headers, config }: Endpoint, { trace }: Call): Secrets {
  const isFixed = (name: string): boolean => !config.overridable.includes(name.toLowerCase())
  const pairs = toPairs(search)
  const headerValues = Object.entries(headers).filter(([name]) => !NEGOTIATION_HEADERS.includes(name)).map(([, value]) => value)

  return {
    keys: [...pairs.map(nameOf).filter(isFixed), ...trace.secrets?.keys ?? []].map(looseName),
    values: [...pairs.map(valueOf), ...headerValues, ...trace.secrets?.values ?? []]
      .map(value => value.replace(SCHEME_RE, ''))
      .filter(value => value.length >= MIN_SECRET_LENGTH),
  }
}

/** Takes out the secrets that an API has echoed in a URL's query and fragment. Returns `undefined` if its path has one. */
export function withoutSecrets(url: URL, endpoint: Endpoint, call: Call): URL | undefined {
  const { keys, values } = secretsOf(endpoint, call)
  const hasSecret = (text: string): boolean => [text, decode(text), decode(decode(text)), valueOf(`=${text}`)]
    .some(reading => values.some(value => reading.includes(value)))
  const inside = isInside(call.base, url)
  // On another server a key of the same name, such as `key` in a signed URL, is that server's own.
  const isOurs = (pair: string): boolean => keys.some(key => collides(key, looseName(nameOf(pair))))
    && (inside || url.origin === call.base.origin || toPairs(call.search).some(sent => valueOf(sent) === valueOf(pair)))

  const clean = new URL(url)
  clean.username = clean.password = ''
  clean.search = toPairs(url.search.slice(1)).filter(pair => !hasSecret(pair) && !isOurs(pair)).join('&')
  if (hasSecret(url.hash)) clean.hash = ''
  return !inside && hasSecret(url.host + url.pathname) ? undefined : clean
}

export function urlOf({ origin, path, search }: Call): string {
  return appendQuery(origin + path, search)
}

/** A URL from the API as the visitor may see it: without secrets, and through the proxy where it lies in the endpoint. */
function toPublicUrl(reference: string, source: string, endpoint: Endpoint, call: Call): string | undefined {
  const url = parseUrl(fromWire(reference), source)
  const clean = url && withoutSecrets(url, endpoint, call)
  if (!clean) return

  if (isInside(call.base, clean)) return `${endpoint.route}/proxy${clean.pathname.slice(call.base.path.length)}${clean.search}${clean.hash}`
  return clean.origin === LOCAL_ORIGIN ? clean.href.slice(LOCAL_ORIGIN.length).replace(/^\/+/, '/') : clean.href
}

const LINK_RE = /<([^>]*)>((?:[^,"]|"(?:[^"\\]|\\.)*")*)/g

export function rewriteLinks({ headers, url: redirected }: Reply, endpoint: Endpoint, call: Call): void {
  if (!headers.location && !headers.link && !headers['content-location']) return

  const source = redirected ?? urlOf(call)
  const replace = (name: string, value: string | undefined): void => {
    if (value) headers[name] = value
    else Reflect.deleteProperty(headers, name)
  }

  for (const name of ['location', 'content-location']) {
    const value = headers[name]
    if (value) replace(name, toPublicUrl([value].flat()[0]!, source, endpoint, call))
  }
  if (headers.link) {
    const links = [...String(headers.link).matchAll(LINK_RE)].flatMap(([, reference, params]) => {
      const url = toPublicUrl(reference!, source, endpoint, call)
      return url ? `<${url}>${params}` : []
    })
    replace('link', links.join(', '))
  }
}

/** Header values are read as Latin-1, but servers that put raw characters in a URL mean UTF-8. */
export function fromWire(value: string): string {
  return value.replace(/[\x80-\xFF]/g, byte => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
}

export function isRedirect({ status, headers }: Reply): boolean {
  return status >= 301 && status <= 308 && (status <= 303 || status >= 307) && !!headers.location
}
