import { LRUCache } from 'lru-cache'
import { ProxyError } from '../../shared/errors'
import { gather, isByteStream } from '../http/bytes'
import { Lifetime } from '../http/lifetime'
import { withoutHopByHop } from '../policy/headers'
import { pathInBase } from '../policy/url'
import { prolong } from '../sharing/work'
import type { CacheConfig } from '../endpoint/config'
import type { Call, Handler, Reply } from '../types'
import { Flights } from './flights'
import type { Flight } from './flights'
import { ANSWERED_HEADERS, keyOf, toResource, UNKEYED_HEADERS, variantKeyOf } from './keys'
import { hasValidator, judge, parseCacheControl, usableUntil, varyOf } from './rules'
import type { Freshness } from './rules'
import { toReply, withStatus } from './status'
import { MAX_KEEP_SECONDS } from './store'
import type { CacheStore, Entry, Lookup, Target } from './store'
import { conditionsFor, freshen } from './validation'

/** One GET on its way through the cache. */
interface Visit extends Lookup {
  call: Call
  key: string
  /** `key`, or that of the variant which the call selects. */
  variantKey: string
  resource: string
}

/** What the API answered. `entry` is set if the reply may be shared. */
interface Outcome {
  reply: Reply
  entry?: Entry
  /** The key of the variant that `entry` is. */
  variantKey?: string
  /** The status on the wire, which is 304 after a revalidation. */
  status: number
}

/** A stale entry with a validator is kept for this long, since revalidating it is cheaper than fetching it. */
const REVALIDATION_GRACE = 60 * 60_000

/** A shared HTTP cache by RFC 9111 and RFC 5861, for one endpoint. */
export class HttpCache {
  private flights = new Flights<Outcome>()
  /** Keys whose last reply could not be shared. Their calls do not wait for one another. */
  private unshared = new LRUCache<string, true>({ max: 1000 })
  private ignored: Set<string>

  constructor(private config: CacheConfig, private store: CacheStore, private timeout: number) {
    this.ignored = new Set([...ANSWERED_HEADERS, ...UNKEYED_HEADERS, ...config.ignoreHeaders, 'accept-encoding'])
  }

  async invalidate(targets: Target[]): Promise<void> {
    this.flights.overtake(targets)
    await this.store.invalidate(targets)
  }

  async read(call: Call, next: Handler): Promise<Reply> {
    const key = keyOf(call, this.ignored)
    const visit: Visit = { call, key, variantKey: key, resource: toResource(pathInBase(call)) }
    const lookup = this.store.get(key, visit.resource)
    const { entry: first, stamps } = lookup instanceof Promise ? await lookup : lookup
    visit.entry = first
    visit.stamps = stamps
    if (first?.vary.length) Object.assign(visit, { entry: undefined }, await this.store.get(visit.variantKey = variantKeyOf(key, first.vary, call.headers), visit.resource))

    const { entry } = visit
    const now = Date.now()
    // Only the server's own code may insist on asking the API.
    const forced = call.input.from === 'nitro' && parseCacheControl(call.headers['cache-control']).has('no-cache')
    if (entry && !forced && now < entry.freshUntil) return toReply(entry, 'hit')
    if (call.method === 'HEAD') return withStatus(await next(call), 'fwd=method')

    if (entry && !forced && now < entry.whileRevalidatingUntil) {
      this.revalidateInBackground(visit, next)
      return toReply(entry, 'hit')
    }
    return this.forward(visit, next, forced ? 'request' : entry ? 'stale' : first ? 'vary-miss' : 'uri-miss')
  }

  private revalidateInBackground(visit: Visit, next: Handler): void {
    if (this.flights.find(flightKeyOf(visit))) return

    const flight = this.fly({ ...visit, call: { ...visit.call, trace: { attempts: 0 } } }, next)
    const background = new Lifetime()
    const done = flight.wait(background).catch(() => {}).finally(() => background.finish())
    visit.call.input.visitor?.waitUntil(done)
  }

  /** Asks the API, and falls back on the stale entry if that fails. */
  private async forward(visit: Visit, next: Handler, reason: string): Promise<Reply> {
    const stale = (): Entry | undefined => visit.entry && Date.now() < visit.entry.ifErrorUntil ? visit.entry : undefined
    try {
      const { reply, entry, status, collapsed } = await this.fetchOrJoin(visit, next, reason === 'request')
      const detail = `fwd=${reason}; fwd-status=${status}`
      if (isFailure(status) && stale()) {
        reply.cancel?.()
        return toReply(stale()!, detail)
      }
      return entry ? toReply(entry, `${detail}; ${collapsed ? 'collapsed' : 'stored'}`) : withStatus(reply, detail)
    }
    catch (error) {
      if (error instanceof ProxyError && error.statusCode > 500 && stale()) return toReply(stale()!, `fwd=${reason}; detail=${error.code}`)
      throw error
    }
  }

  private async fetchOrJoin(visit: Visit, next: Handler, alone: boolean): Promise<Outcome & { collapsed?: boolean }> {
    const { call, key, variantKey } = visit
    const joined = alone || this.unshared.has(variantKey) ? undefined : this.flights.find(flightKeyOf(visit))
    const outcome = joined && await joined.join(call.lifetime)
    if (outcome) {
      const { entry, status } = outcome
      if (entry && Date.now() < entry.freshUntil) {
        const own = variantKeyOf(key, entry.vary, call.headers)
        // The reply was for another variant. Calls for this one can still share a request.
        if (own !== outcome.variantKey) return this.fetchOrJoin({ ...visit, variantKey: own }, next, own === variantKey)
        return { ...outcome, collapsed: true }
      }
      // The stale entry answers for all who waited, instead of each trying a failing API in turn.
      if (isFailure(status) && visit.entry && Date.now() < visit.entry.ifErrorUntil) return { status, reply: { status, statusText: '', headers: {} } }
    }

    const flight = this.fly(visit, next)
    prolong(call, flight.result)
    return flight.wait(call.lifetime)
  }

  private fly(visit: Visit, next: Handler): Flight<Outcome> {
    return this.flights.start(flightKeyOf(visit), visit.resource, async (flight) => {
      const outcome = await this.fetch(visit, next, flight, visit.entry)
      const { entry, status } = outcome

      if (entry && Date.now() < entry.freshUntil) this.unshared.delete(visit.variantKey)
      else if (!isFailure(status)) this.unshared.set(visit.variantKey, true)

      // A failure says nothing about the entry, which may yet stand in for the API.
      if (flight.overtaken || (isFailure(status) && visit.entry)) return outcome
      if (entry) await this.save(visit, entry, outcome.variantKey!)
      else if (visit.entry) await this.store.delete(visit.variantKey)
      return outcome
    })
  }

  private async save(visit: Visit, entry: Entry, variantKey: string): Promise<void> {
    const { key, resource } = visit
    await this.store.set(variantKey, resource, entry, visit)
    if (variantKey !== key) await this.store.set(key, resource, { ...entry, headers: {}, body: new Uint8Array() }, visit)
  }

  private async fetch(visit: Visit, next: Handler, flight: Flight<Outcome>, stored?: Entry): Promise<Outcome> {
    const { call, key } = visit
    const headers = { ...call.headers }
    for (const name of ANSWERED_HEADERS) Reflect.deleteProperty(headers, name)
    // One coding for all, so that an entry serves every client.
    if (headers['accept-encoding']) headers['accept-encoding'] = 'gzip'

    const sent = Date.now()
    let reply = await next({ ...call, headers: { ...headers, ...stored && conditionsFor(stored.headers) }, lifetime: flight.lifetime })
    const received = Date.now()
    const { status } = reply

    if (stored && status === 304) {
      const freshened = freshen(stored.headers, reply.headers)
      if (!freshened) return this.fetch(visit, next, flight)
      reply = { status: stored.status, statusText: stored.statusText, headers: freshened, body: stored.body }
    }

    const freshness = judge(reply.status, reply.headers, sent, received, this.config)
    if (!freshness || Number(reply.headers['content-length']) > this.config.maxEntrySize) return { reply, status }

    const body = await this.readBody(reply)
    if (isByteStream(body) || body.byteLength > this.config.maxEntrySize) return { reply: { ...reply, body }, status }

    const vary = varyOf(reply.headers).filter(name => this.ignored.has(name) && name !== 'accept-encoding' && !ANSWERED_HEADERS.includes(name))
    const entry = toEntry(reply, body, vary, freshness, received)
    return { reply: { ...reply, body, cancel: undefined }, status, entry, variantKey: variantKeyOf(key, vary, call.headers) }
  }

  /** Others may be waiting, so a body that goes silent gets the endpoint's timeout. */
  private async readBody({ body }: Reply): Promise<NonNullable<Reply['body']>> {
    return isByteStream(body) ? gather(body, this.config.maxEntrySize, this.timeout) : body ?? new Uint8Array()
  }
}

/** With the stamps in it, a call does not join a request that began before a write on another instance. */
function flightKeyOf({ variantKey, stamps = '' }: Visit): string {
  return variantKey + stamps
}

/** RFC 5861, 4. */
function isFailure(status: number): boolean {
  return [500, 502, 503, 504].includes(status)
}

function toEntry({ status, statusText, headers }: Reply, body: Uint8Array, vary: string[], freshness: Freshness, received: number): Entry {
  const keepUntil = Math.min(Math.max(usableUntil(freshness), received) + (hasValidator(headers) ? REVALIDATION_GRACE : 0), received + MAX_KEEP_SECONDS * 1000)
  return { ...freshness, status, statusText, headers: { date: new Date(received).toUTCString(), ...withoutHopByHop(headers) }, body, vary, keepUntil }
}
