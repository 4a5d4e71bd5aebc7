import { JSON_TYPE } from '../../shared/body'
import type { Reply, ReplyHeaders } from './types'

/** For a reply that the module makes itself. */
export const OWN_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' }

export function toJsonReply(status: number, statusText: string, value: unknown, headers?: ReplyHeaders): Reply {
  return {
    status,
    statusText: statusText.replace(/[^\x20-\x7E]/g, ''),
    headers: { 'content-type': JSON_TYPE, ...headers },
    body: Buffer.from(JSON.stringify(value)),
  }
}
