import { ProxyError } from '../../shared/errors'
import { foreignOriginOf } from '../policy/origin'
import type { Reply } from '../types'
import type { Incoming } from './incoming'
import { config } from '#partyline/config'

/** Refuses a request from another origin's page, unless that origin is listed. Returns the origin if it is. */
export function checkOrigin({ headers, isOwn }: Incoming): string | undefined {
  const origin = isOwn ? undefined : foreignOriginOf(headers, config.trustProxy)
  if (origin && !config.allowedOrigins.includes(origin)) throw new ProxyError('CROSS_ORIGIN')
  return origin
}

export function answerPreflight({ method, headers }: Incoming): Reply | undefined {
  const asked = headers['access-control-request-method']
  if (method !== 'OPTIONS' || !asked) return

  return {
    status: 204,
    statusText: 'No Content',
    headers: {
      'access-control-allow-methods': asked,
      'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
      'access-control-max-age': '600',
    },
  }
}

export function addCorsHeaders({ headers }: Reply, origin: string | undefined): void {
  if (!config.allowedOrigins.length) return

  if (origin) {
    headers['access-control-expose-headers'] = Object.keys(headers).filter(name => name !== 'set-cookie').join(', ')
    headers['access-control-allow-origin'] = origin
    headers['access-control-allow-credentials'] = 'true'
  }
  if (headers.vary !== '*') headers.vary = headers.vary ? `${headers.vary}, Origin` : 'Origin'
}
