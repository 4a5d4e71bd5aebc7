import type { CacheConfig } from '../endpoint/config'
import { gather, isByteStream } from '../http/bytes'
import type { Lifetime } from '../http/lifetime'
import { withoutHopByHop } from '../policy/headers'
import type { Call, Handler, Reply, ReplyHeaders, RequestHeaders } from '../types'
import { ANSWERED_HEADERS, variantKeyOf } from './keys'
import { hasValidator, judge, usableUntil, varyOf } from './rules'
import type { Freshness, Policy } from './rules'
import { MAX_KEEP_SECONDS } from './store'
import type { Entry } from './store'
import { conditionsFor, freshen } from './validation'

interface KeyedCall {
  call: Call
  /** The call's headers as its keys spell them. */
  keyed: RequestHeaders
  key: string
}

/** What the API answered. `entry` is set if the reply may be shared. */
export interface Outcome {
  reply: Reply
  entry?: Entry
  /** The key of the variant that `entry` is. */
  variantKey?: string
  /** The status on the wire, which is 304 after a revalidation. */
  status: number
}

/** A stale entry with a validator is kept for this long, since revalidating it is cheaper than fetching it. */
const REVALIDATION_GRACE = 60 * 60_000

/** Asks the API on the cache's behalf, and makes an entry of a reply that may be shared. */
export class Fetcher {
  /** `ignored` names the request headers that are not part of a key. */
  constructor(private config: CacheConfig & Policy, private ignored: Set<string>, private timeout: number) {}

  /** With `stored`, the API is asked only whether that still holds. */
  async fetch(asked: KeyedCall, next: Handler, lifetime: Lifetime, stored?: Entry): Promise<Outcome> {
    const { call, key, keyed } = asked
    const { maxEntrySize } = this.config
    const headers = headersToSend(call, stored)

    const sent = Date.now()
    let reply = await next({ ...call, headers, lifetime })
    const received = Date.now()
    const { status, isUnshareable } = reply

    if (stored && status === 304) {
      const freshened = freshen(stored.headers, reply.headers)
      if (!freshened) return this.fetch(asked, next, lifetime)
      reply = { status: stored.status, statusText: stored.statusText, headers: freshened, body: stored.body }
    }

    const freshness = !isUnshareable && judge(reply.status, reply.headers, sent, received, this.config)
    if (!freshness || Number(reply.headers['content-length']) > maxEntrySize) return { reply, status }

    const body = await this.readBody(reply)
    if (isByteStream(body) || body.byteLength > maxEntrySize) return { reply: { ...reply, body }, status }

    const vary = varyOf(reply.headers).filter(name => this.selectsVariant(name))
    const entry = toEntry(reply, body, vary, freshness, received)
    const variantKey = variantKeyOf(key, vary, keyed)
    return { reply: { ...reply, body, cancel: undefined }, status, entry, variantKey }
  }

  /** Others may be waiting, so a body that goes silent gets the endpoint's timeout. */
  private async readBody({ body }: Reply): Promise<NonNullable<Reply['body']>> {
    return isByteStream(body) ? gather(body, this.config.maxEntrySize, this.timeout) : body ?? new Uint8Array()
  }

  /** Whether a header is left out of the key, and yet reaches the API as the call has it. */
  private selectsVariant(name: string): boolean {
    return this.ignored.has(name) && name !== 'accept-encoding' && !ANSWERED_HEADERS.includes(name)
  }
}

function headersToSend(call: Call, stored: Entry | undefined): RequestHeaders {
  const headers = { ...call.headers }
  for (const name of ANSWERED_HEADERS) Reflect.deleteProperty(headers, name)
  // One coding for all, so that an entry serves every client.
  if (headers['accept-encoding']) headers['accept-encoding'] = 'gzip'
  // For a POST, a condition that holds gives 412 and not 304 (RFC 9110, 13.1.2).
  const mayAsk = call.method === 'GET' || call.method === 'QUERY'
  return { ...headers, ...stored && mayAsk && conditionsFor(stored.headers) }
}

function toEntry(reply: Reply, body: Uint8Array, vary: string[], freshness: Freshness, received: number): Entry {
  const { status, statusText } = reply
  const keepUntil = keepUntilOf(reply.headers, freshness, received)
  const { 'set-cookie': _cookies, ...shared } = withoutHopByHop(reply.headers)
  const headers = { date: new Date(received).toUTCString(), ...shared }
  return { ...freshness, status, statusText, headers, body, vary, keepUntil }
}

function keepUntilOf(headers: ReplyHeaders, freshness: Freshness, received: number): number {
  const lastUse = Math.max(usableUntil(freshness), received)
  const grace = hasValidator(headers) ? REVALIDATION_GRACE : 0
  return Math.min(lastUse + grace, received + MAX_KEEP_SECONDS * 1000)
}
