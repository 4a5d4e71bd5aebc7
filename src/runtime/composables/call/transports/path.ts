import { withType } from '../../../shared/call'
import type { EncodedCall } from '../../../shared/call'
import { joinPath } from '../../../shared/path'
import { isGetOrHead, NAMES_HEADER } from '../../../shared/protocol'
import { appendQuery } from '../../../shared/query'
import type { Transport } from '../endpoint'
import { postTransport } from './post'

/** Dot segments, backslashes, control characters and whole URLs, which a browser rewrites before it sends them. */
const REWRITTEN_RE = /^[^?]*(?:(?:^|\/)(?:\.|%2e){1,2}(?:[/?#]|$)|[\\\p{Cc}])|^\/\/|^[a-z][a-z\d+.-]*:\//iu

/** Headers that a browser keeps to itself (Fetch, "forbidden request-header"). */
const UNSENDABLE_HEADERS = [
  // The connection, and how a message is framed on it.
  'connection',
  'content-length',
  'expect',
  'host',
  'keep-alive',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
  'via',
  // What the browser can decode.
  'accept-charset',
  'accept-encoding',
  // Who asks, from where and when.
  'cookie',
  'date',
  'dnt',
  'origin',
  'referer',
  'user-agent',
]
const UNSENDABLE_PREFIXES = ['access-control-', 'proxy-', 'sec-']

/** Fetch, "forbidden method", and one that many servers on the way do not know yet. */
const UNSENDABLE_METHODS = ['CONNECT', 'TRACE', 'TRACK', 'QUERY']

function isUnsendableHeader(name: string): boolean {
  return UNSENDABLE_HEADERS.includes(name) || UNSENDABLE_PREFIXES.some(prefix => name.startsWith(prefix))
}

function wouldBrowserAlter({ path, method, headers, body }: EncodedCall): boolean {
  return REWRITTEN_RE.test(path)
    || Object.keys(headers).some(isUnsendableHeader)
    || (isGetOrHead(method) && body !== undefined)
    || UNSENDABLE_METHODS.includes(method)
}

export const pathTransport: Transport = (call, endpoint, app) => {
  // The server must judge such calls as they were written, and only the POST route can show it that.
  if (wouldBrowserAlter(call)) return postTransport(call, endpoint, app)

  const { path, method, query, body, type } = call
  const route = `${joinPath(app.$config.app.baseURL, endpoint.route)}/proxy`
  // A link that the proxy wrote, such as the next page in `Link`, is the route's URL already.
  const url = path.startsWith(route) ? path : joinPath(route, path)
  const names = Object.keys(call.headers).join() || ','
  const headers = withType({ ...call.headers, [NAMES_HEADER]: names }, type)
  return [appendQuery(url.replace(/#.*/s, ''), query), { method, body, headers }]
}
