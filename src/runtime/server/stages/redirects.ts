import { ProxyError } from '../../shared/errors'
import { isGetOrHead } from '../../shared/protocol'
import { isByteStream } from '../http/bytes'
import type { Endpoint } from '../endpoint/endpoint'
import { headerOf } from '../http/header-values'
import { fromWire, isRedirect, urlOf } from '../policy/links'
import { Redactor } from '../policy/redaction'
import { joinSearch, nameOf, toPairs } from '../policy/search'
import { isInside, parseUrl } from '../policy/url'
import type { Call, Reply, RequestHeaders, Stage } from '../types'
import { assertAllowed } from './admit'
import { createSearchMerger } from './secrets'

const MAX_REDIRECTS = 10

/** All that another server is told. Any other header could be a credential, whoever set it. */
const PUBLIC_HEADERS = [
  // What the reply may be.
  'accept',
  'accept-encoding',
  'accept-language',
  // What the body is.
  'content-type',
  'content-encoding',
  // Which part is wanted, and on what condition.
  'range',
  'if-range',
  'if-none-match',
  'if-modified-since',
  // Which program asks.
  'user-agent',
]

const NEEDS_BODY_AGAIN = 'It needs the body again, and a streamed body can be sent only once. Call the final path.'
const LEAVES_ENDPOINT = 'It leaves the endpoint\'s `url`. Add its origin to `allowedRedirects`, or set `redirect: \'manual\'`.'

export const followRedirects: Stage = (endpoint, next) => {
  if (endpoint.config.redirect === 'manual') return next
  const mergeSearch = createSearchMerger(endpoint)

  function redirect(call: Call, reply: Reply): Call {
    const location = parseUrl(fromWire(headerOf(reply.headers, 'location')!), urlOf(call))
    const url = location && new Redactor(endpoint, call).clean(location)
    if (!url) throw refused('Its `Location` is not a URL that can be used.')

    const { origin, pathname: path } = url
    const hop: Call = { ...changeMethod(call, reply.status), origin, path, search: url.search.slice(1) }
    if (isByteStream(hop.body)) throw refused(NEEDS_BODY_AGAIN)

    const inside = isInside(call.base, url)
    if (inside) assertAllowed(endpoint, hop)
    // Once outside, a call stays without secrets, or the other server could aim them at a path of its choice.
    if (inside && !call.foreign) return { ...hop, search: searchWithSecrets(hop, call) }
    if (!inside && !isListed(endpoint, url)) throw refused(LEAVES_ENDPOINT, `to ${origin}`)
    return { ...hop, foreign: true, headers: pick(hop.headers, name => PUBLIC_HEADERS.includes(name)) }
  }

  /** The hop's query, with the configured one and with what hooks had added to the call before it. */
  function searchWithSecrets(hop: Call, previous: Call): string {
    const isFromHook = (pair: string): boolean => !!previous.trace.secrets?.keys.has(nameOf(pair))
    const merged = toPairs(mergeSearch(hop)).filter(pair => !isFromHook(pair))
    return joinSearch([...merged, ...toPairs(previous.search).filter(isFromHook)])
  }

  return async (first) => {
    for (let call = first, count = 0; ; count++) {
      const reply = await next(call)
      if (!isRedirect(reply)) {
        // Relative links in the reply are relative to the URL that it came from.
        if (count) reply.url = urlOf(call)
        return reply
      }

      reply.cancel?.()
      if (count === MAX_REDIRECTS) throw refused(`There were more than ${MAX_REDIRECTS} in a row.`)
      call = redirect(call, reply)
      // Only retries count as attempts.
      call.trace.attempts = Math.max(0, call.trace.attempts - 1)
    }
  }
}

/** As browsers do (Fetch, "HTTP-redirect fetch"). */
function changeMethod(call: Call, status: number): Call {
  const becomesGet = status === 303 ? !isGetOrHead(call.method) : status < 303 && call.method === 'POST'
  if (!becomesGet) return call

  const headers = pick(call.headers, name => !name.startsWith('content-'))
  return { ...call, method: 'GET', body: undefined, length: undefined, headers }
}

function isListed({ config }: Endpoint, url: URL): boolean {
  return config.allowedRedirects.some(origin => parseUrl(origin)?.origin === url.origin && url.origin !== 'null')
}

function pick(headers: RequestHeaders, keeps: (name: string) => boolean): RequestHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => keeps(name)))
}

function refused(detail: string, cause?: string): ProxyError {
  return new ProxyError('REDIRECT_REFUSED', detail, cause)
}
