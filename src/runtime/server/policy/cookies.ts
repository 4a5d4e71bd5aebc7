import { parentOf } from '../../shared/path'

/** The longest value of an attribute that browsers heed. */
const MAX_PATH_LENGTH = 1024

/** Splits a `Cookie` header into its pairs, keeping each value as it was written. */
export function parseCookies(header: string | undefined): Map<string, string> {
  const cookies = new Map<string, string>()
  for (const pair of header?.split(';') ?? []) {
    const [name, value] = splitPair(pair)
    // Of two cookies with one name, the browser puts the more specific first.
    if (name && !cookies.has(name)) cookies.set(name, value)
  }
  return cookies
}

export function stringifyCookies(cookies: Iterable<[string, string]>): string {
  return Array.from(cookies, ([name, value]) => `${name}=${value}`).join('; ')
}

function splitPair(pair: string): [name: string, value: string] {
  const at = pair.indexOf('=')
  return at < 0 ? ['', pair] : [pair.slice(0, at).trim(), pair.slice(at + 1).trim()]
}

export function cookieNameOf(line: string): string {
  return splitPair(line.split(';', 1)[0]!)[0]
}

/** The `Cookie` header that a browser would send after it has got these `Set-Cookie` lines. */
export function applySetCookies(header: string | undefined, lines: string[]): string {
  const cookies = parseCookies(header)
  for (const line of lines) {
    const [name, value] = splitPair(line.split(';', 1)[0]!)
    if (isExpired(line)) cookies.delete(name)
    else if (name) cookies.set(name, value)
  }
  return stringifyCookies(cookies)
}

/** RFC 6265, 5.3: `Max-Age` wins over `Expires`. */
export function isExpired(line: string): boolean {
  const maxAge = /;\s*max-age\s*=\s*(-?\d+)/i.exec(line)?.[1]
  return maxAge ? Number(maxAge) <= 0 : Date.parse(/;\s*expires\s*=([^;]+)/i.exec(line)?.[1] ?? '') <= Date.now()
}

/** What tells two cookies of one name apart. Without a `Path`, it is the folder of the request's (RFC 6265, 5.1.4). */
export function cookieScopeOf(line: string, requestPath = '/'): string {
  const pairs = line.split(';').slice(1).map(splitPair)
  const attributes = new Map(pairs.map(([name, value]) => [name.toLowerCase(), value]))
  const path = attributes.get('path')
  const domain = attributes.get('domain')?.toLowerCase().replace(/^\./, '') ?? ''
  return `${domain};${path?.startsWith('/') ? path : parentOf(requestPath).slice(0, MAX_PATH_LENGTH) || '/'}`
}

/**
 * `lines` with `later` ones, of which only the last for each cookie is kept.
 * A long render would else repeat a session's cookie for each call.
 */
export function mergeSetCookies(lines: string[], later: string[]): string[] {
  const identify = (line: string): string => `${cookieNameOf(line)};${cookieScopeOf(line)}`
  const replaced = new Set(later.map(identify))
  return [...lines.filter(line => !replaced.has(identify(line))), ...later]
}

/** Makes a cookie the app's own. It must reach the pages too, or SSR could not send it on. */
export function fitCookie(line: string, appPath: string): string {
  const [pair = '', ...attributes] = line.split(';')
  const kept = attributes.filter(attribute => attribute.trim() && !/^\s*(?:domain|path)\s*(?:=|$)/i.test(attribute))
  // A browser refuses a `__Host-` cookie with any other path.
  return [pair, ...kept, ` Path=${/^\s*__Host-/i.test(pair) ? '/' : appPath}`].join(';')
}
