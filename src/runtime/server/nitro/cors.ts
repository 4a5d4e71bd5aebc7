import type { H3Event } from 'h3'
import { ProxyError } from '../../shared/errors'
import type { Untyped } from '../../shared/types'
import { foreignOriginOf } from '../policy/origin'
import type { Reply } from '../types'
import { config } from '#partyline/config'

/** Refuses a request from another origin's page, unless that origin is listed. Returns the origin if it is. */
export function checkOrigin({ node: { req } }: H3Event): string | undefined {
  // `event.$fetch` copies the headers of a page request, which may have come by a link from anywhere.
  if ((req as Untyped).__unenv__?.nitro) return

  const origin = foreignOriginOf(req.headers, config.trustProxy)
  if (origin && !config.allowedOrigins.includes(origin)) throw new ProxyError('CROSS_ORIGIN')
  return origin
}

export function answerPreflight({ method, node: { req } }: H3Event): Reply | undefined {
  const asked = req.headers['access-control-request-method']
  if (method !== 'OPTIONS' || !asked) return

  const headers = { 'access-control-allow-methods': asked, 'access-control-allow-headers': req.headers['access-control-request-headers'] ?? '', 'access-control-max-age': '600' }
  return { status: 204, statusText: 'No Content', headers }
}

export function addCorsHeaders({ headers }: Reply, origin: string | undefined): void {
  if (!config.allowedOrigins.length) return

  if (origin) {
    headers['access-control-expose-headers'] = Object.keys(headers).filter(name => name !== 'set-cookie').join(', ')
    headers['access-control-allow-origin'] = origin
    headers['access-control-allow-credentials'] = 'true'
  }
  headers.vary = headers.vary ? `${headers.vary}, Origin` : 'Origin'
}
