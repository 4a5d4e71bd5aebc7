import { withType } from '../../../shared/call'
import { joinPath } from '../../../shared/path'
import { isRead, NAMES_HEADER } from '../../../shared/protocol'
import { appendQuery } from '../../../shared/query'
import type { Transport } from '../endpoint'
import { postTransport } from './post'

/** Dot segments, backslashes, control characters and whole URLs, which a browser rewrites before it sends them. */
const REWRITTEN_RE = /^[^?]*(?:(?:^|\/)(?:\.|%2e){1,2}(?:[/?#]|$)|[\\\p{Cc}])|^\/\/|^[a-z][a-z\d+.-]*:\//iu

/** Headers that a browser keeps to itself (Fetch, "forbidden request-header"). */
const UNSENDABLE_RE = /^(?:(?:accept-charset|accept-encoding|connection|content-length|cookie|date|dnt|expect|host|keep-alive|origin|referer|te|trailer|transfer-encoding|upgrade|user-agent|via)$|access-control-|proxy-|sec-)/

export const pathTransport: Transport = (call, endpoint, app) => {
  const { path, method, query, headers, body, type } = call
  const names = Object.keys(headers)
  // The server must judge such calls as they were written, and only the POST route can show it that.
  if (REWRITTEN_RE.test(path) || names.some(name => UNSENDABLE_RE.test(name)) || (isRead(method) && body !== undefined) || /^(?:CONNECT|TRAC[EK])$/.test(method)) {
    return postTransport(call, endpoint, app)
  }

  const route = `${joinPath(app.$config.app.baseURL, endpoint.route)}/proxy`
  // A link that the proxy wrote, such as the next page in `Link`, is the route's URL already.
  const url = path.startsWith(route) ? path : joinPath(route, path)
  return [appendQuery(url.replace(/#.*/s, ''), query), { method, body, headers: withType({ ...headers, [NAMES_HEADER]: names.join() || ',' }, type) }]
}
