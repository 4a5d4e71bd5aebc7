import { ProxyError } from '../../shared/errors'
import { joinPath, withoutFinalSlashes } from '../../shared/path'
import { decode } from './percent'

/** Stands in for the app's own origin. The `.invalid` domain never resolves (RFC 2606). */
export const LOCAL_ORIGIN = 'http://app.invalid'

export interface Base {
  origin: string
  /** Without a final slash, so it is empty for the root. */
  path: string
  /** What an empty path asks for. It keeps the final slash, which some APIs insist on. */
  index: string
  search: string
  /** The URL's `user:password`. */
  credentials?: string
}

export function parseBase(url: string, appBaseUrl = '/'): Base | undefined {
  const relative = /^\/(?![/\\])/.test(url)
  if (!relative && !/^https?:\/\/[^/]/i.test(url)) return

  const parsed = parseUrl(relative ? LOCAL_ORIGIN + joinPath(appBaseUrl, url) : url)
  if (!parsed) return

  const { username, password } = parsed
  const path = withoutFinalSlashes(parsed.pathname)
  return {
    origin: parsed.origin,
    path,
    index: path === parsed.pathname ? path : `${path}/`,
    search: parsed.search.slice(1),
    credentials: username || password ? `${decode(username)}:${decode(password)}` : undefined,
  }
}

export function parseUrl(url: string, base?: string): URL | undefined {
  try {
    return new URL(url, base)
  }
  catch {
    return undefined
  }
}

/** Resolves a call's path as a URL parser would, and refuses it unless the result lies in `base`. */
export function resolvePath(base: Base, path: string): URL {
  // A parser drops tabs and line breaks and turns backslashes around, which only ever serves as a disguise.
  if (/^[^?]*[\\\p{Cc}]|^\/\//u.test(path)) throw new ProxyError('PATH_OUTSIDE_URL')

  const url = parseUrl(/^[a-z][a-z\d+.-]*:\//i.test(path) ? path : base.origin + joinPath(base.index, path))
  if (!url || !isInside(base, url)) throw new ProxyError('PATH_OUTSIDE_URL')
  return url
}

export function isInside(base: Base, url: URL): boolean {
  const { pathname } = url
  return url.origin === base.origin
    && pathname.startsWith(base.path)
    && (pathname.length === base.path.length || pathname[base.path.length] === '/')
    && !hidesDotSegment(pathname.slice(base.path.length))
}

function hidesDotSegment(path: string): boolean {
  return /[%;]/.test(path) && readLoosely(path).some(segment => /^\.\.?[\s\0]*$|^\.\.[?#\0]/.test(segment))
}

/**
 * The segments that the most lenient server sees: one that decodes again and again,
 * splits at encoded slashes and at backslashes, and drops `;parameters`.
 */
export function readLoosely(path: string): string[] {
  let decoded = path
  for (let round = 0; /%[\da-f]{2}/i.test(decoded); round++) {
    // No honest path is encoded this often, and each round costs time.
    if (round === 4) return ['..']
    decoded = decode(decoded)
  }
  return decoded.split(/[/\\]/).map(segment => segment.replace(/;.*/s, ''))
}

export function pathInBase({ path, base }: { path: string, base: Base }): string {
  return path.slice(base.path.length)
}
