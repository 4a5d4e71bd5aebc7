import { parseLinks } from '../../shared/link-header'
import { parameterOf } from '../../shared/media-type'
import { appendQuery } from '../../shared/query'
import type { Endpoint } from '../endpoint/endpoint'
import { headerOf } from '../http/header-values'
import type { Call, Reply } from '../types'
import { findSecrets, Redactor } from './redaction'
import { isInside, LOCAL_ORIGIN, parseUrl } from './url'

// A link as short as `<>` stands for the call's whole URL, so both their number and what they resolve to are bounded.
const MAX_LINKS = 256
const MAX_LINKS_LENGTH = 128 * 1024

/** Gives a URL from the API as the visitor may see it, if there is such a form. */
type Publish = (url: URL | undefined) => string | undefined

export function urlOf({ origin, path, search }: Call): string {
  return appendQuery(origin + path, search)
}

/** Takes the secrets out of the headers that hold URLs, and points those that lie in the endpoint through the proxy. */
export function rewriteLinks({ headers, url: redirected }: Reply, endpoint: Endpoint, call: Call): void {
  if (!headers.location && !headers.link && !headers['content-location']) return

  const source = redirected ?? urlOf(call)
  const redactor = new Redactor(endpoint, call)
  const publish = createPublisher(redactor, endpoint, call)
  const replace = (name: string, value: string | undefined): void => {
    if (value) headers[name] = value
    else Reflect.deleteProperty(headers, name)
  }

  for (const name of ['location', 'content-location']) {
    const reference = headerOf(headers, name)
    replace(name, reference && publish(parseUrl(fromWire(reference), source)))
  }
  if (headers.link) replace('link', rewriteLinkHeader(String(headers.link), source, publish, redactor))
}

export function linksHold({ headers }: Reply, secret: string): boolean {
  const links = [headers.location, headers['content-location'], headers.link].join(' ')
  return findSecrets(links, [secret.toLowerCase()]).length > 0
}

function createPublisher(redactor: Redactor, { route }: Endpoint, { base }: Call): Publish {
  function toPublic(url: URL): string {
    if (isInside(base, url)) return `${route}/proxy${url.pathname.slice(base.path.length)}${url.search}${url.hash}`
    return url.origin === LOCAL_ORIGIN ? url.href.slice(LOCAL_ORIGIN.length).replace(/^\/+/, '/') : url.href
  }

  return (url) => {
    const clean = url && redactor.clean(url)
    const text = clean && toPublic(clean)
    // The route's own name is no secret, whatever it has in common with one.
    return text && !redactor.reveals(text.startsWith(route) ? text.slice(route.length) : text) ? text : undefined
  }
}

function rewriteLinkHeader(header: string, source: string, publish: Publish, redactor: Redactor): string {
  const links: string[] = []
  let length = 0

  for (const { target, parameters } of parseLinks(header).slice(0, MAX_LINKS)) {
    const url = parseUrl(fromWire(target), source)
    length += url?.href.length ?? 0
    if (length > MAX_LINKS_LENGTH) break

    const published = publish(url)
    if (published) links.push(`<${published}>${withoutSecrets(parameters, redactor)}`)
  }
  return links.join(', ')
}

/** A link's parameters, such as `anchor` and `title`, can hold what its target must not. */
function withoutSecrets(parameters: string, redactor: Redactor): string {
  const unescaped = (text: string): string => text.replace(/\\(.)/g, '$1')
  const isRevealing = (text: string): boolean => redactor.reveals(text) || redactor.reveals(unescaped(text))
  if (!isRevealing(parameters)) return parameters

  const relation = parameterOf(parameters, 'rel')?.replace(/["\\]/g, '')
  return relation && !isRevealing(relation) ? `; rel="${relation}"` : ''
}

/** Header values are read as Latin-1, but servers that put raw characters in a URL mean UTF-8. */
export function fromWire(value: string): string {
  return value.replace(/[\x80-\xFF]/g, byte => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
}

export function isRedirect({ status, headers }: Reply): boolean {
  return status >= 301 && status <= 308 && (status <= 303 || status >= 307) && !!headers.location
}
