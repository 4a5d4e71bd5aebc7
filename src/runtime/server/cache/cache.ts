import { LRUCache } from 'lru-cache'
import { ProxyError } from '../../shared/errors'
import { Lifetime } from '../http/lifetime'
import { visitorKeyOf } from '../policy/origin'
import { pathInBase } from '../policy/url'
import { prolong } from '../sharing/work'
import type { CacheConfig } from '../endpoint/config'
import type { Call, Handler, Reply, RequestHeaders } from '../types'
import { parseCacheControl } from './directives'
import { Fetcher } from './fetcher'
import type { Outcome } from './fetcher'
import { Flights } from './flights'
import type { Flight } from './flights'
import { ANSWERED_HEADERS, keyOf, toResource, UNKEYED_HEADERS, variantKeyOf } from './keys'
import { normalizeHeaders } from './negotiation'
import type { Policy } from './rules'
import { toReply, withStatus } from './status'
import type { CacheStore, Entry, Lookup, Target } from './store'

/** One read on its way through the cache. */
interface Visit extends Lookup {
  call: Call
  /** The call's headers as its keys spell them. */
  keyed: RequestHeaders
  key: string
  /** `key`, or that of the variant which the call selects. */
  variantKey: string
  resource: string
  /** Entries for other variants of the reply may be there. */
  hasVariants?: boolean
}

type Found = Visit & { entry: Entry }

/** Why the API is asked, in the words of `Cache-Status` (RFC 9211, 2.2). */
type Reason = 'request' | 'stale' | 'vary-miss' | 'uri-miss'

interface Delivery extends Outcome {
  /** It came of another call's request. */
  collapsed?: boolean
}

/** A shared HTTP cache by RFC 9111 and RFC 5861, for one endpoint. */
export class HttpCache {
  private flights = new Flights<Outcome>()
  /** Keys whose last reply could not be shared. Their calls do not wait for one another. */
  private unshared = new LRUCache<string, true>({ max: 1000 })
  private ignored: Set<string>
  private fetcher: Fetcher

  constructor(config: CacheConfig & Policy, private store: CacheStore, timeout: number) {
    this.ignored = new Set([...ANSWERED_HEADERS, ...UNKEYED_HEADERS, ...config.ignoreHeaders, 'accept-encoding'])
    this.fetcher = new Fetcher(config, this.ignored, timeout)
  }

  async invalidate(targets: Target[]): Promise<void> {
    this.flights.overtake(targets)
    await this.store.invalidate(targets)
  }

  async read(call: Call, next: Handler): Promise<Reply> {
    const visit = await this.find(call)
    const now = Date.now()
    const forced = insistsOnApi(call)
    if (hasEntry(visit) && !forced && now < visit.entry.freshUntil) return answerWith(visit, 'hit')
    if (call.method === 'HEAD') return withStatus(await next(call), 'fwd=method')

    if (hasEntry(visit) && !forced && now < visit.entry.whileRevalidatingUntil) {
      this.revalidateInBackground(visit, next)
      return answerWith(visit, 'hit')
    }
    return this.forward(visit, next, forced ? 'request' : reasonOfMiss(visit))
  }

  /** The stored reply, if it is fresh. The API is not asked. */
  async peek(call: Call): Promise<Reply | undefined> {
    const { entry } = await this.find(call)
    return entry && isFresh(entry) && !insistsOnApi(call) ? toReply(entry, 'hit') : undefined
  }

  private async find(call: Call): Promise<Visit> {
    const normal = normalizeHeaders(call.headers)
    const visit = await this.lookUp(call, normal)
    if (visit.entry || normal === call.headers) return visit

    // Users' stores also hold entries whose keys spell the headers as their calls did.
    const literal = await this.lookUp(call, call.headers)
    return literal.entry ? literal : visit
  }

  private async lookUp(call: Call, keyed: RequestHeaders): Promise<Visit> {
    const key = keyOf(call, keyed, this.ignored)
    const resource = toResource(pathInBase(call))
    const lookup = this.store.get(key, resource)
    const { entry, stamps, lastPurge } = lookup instanceof Promise ? await lookup : lookup
    if (!entry?.vary.length) return { call, keyed, key, variantKey: key, resource, entry, stamps, lastPurge }

    // That entry only points to its variants.
    const variantKey = variantKeyOf(key, entry.vary, keyed)
    const variant = await this.store.get(variantKey, resource)
    return { call, keyed, key, variantKey, resource, stamps, lastPurge, ...variant, hasVariants: true }
  }

  private revalidateInBackground(visit: Visit, next: Handler): void {
    if (this.flights.find(flightKeyOf(visit))) return

    const flight = this.fly({ ...visit, call: { ...visit.call, trace: { attempts: 0 } } }, next)
    const background = new Lifetime()
    const done = flight.wait(background).catch(() => {}).finally(() => background.finish())
    visit.call.input.visitor?.waitUntil(done)
  }

  /** Asks the API, and falls back on the stale entry if that fails. */
  private async forward(visit: Visit, next: Handler, reason: Reason): Promise<Reply> {
    try {
      const delivery = reason === 'request' ? this.fetchAlone(visit, next) : this.fetchOrJoin(visit, next)
      const { reply, entry, status, collapsed } = await delivery
      const detail = `fwd=${reason}; fwd-status=${status}`
      if (isFailure(status) && hasStandIn(visit)) {
        reply.cancel?.()
        return answerWith(visit, detail)
      }
      if (!entry) return withStatus(reply, detail)
      if (collapsed) return toReply(entry, `${detail}; collapsed`)
      return withCookiesOf(reply, toReply(entry, `${detail}; stored`))
    }
    catch (error) {
      const isApiFailure = error instanceof ProxyError && error.statusCode > 500
      if (isApiFailure && hasStandIn(visit)) return answerWith(visit, `fwd=${reason}; detail=${error.code}`)
      throw error
    }
  }

  private async fetchOrJoin(visit: Visit, next: Handler): Promise<Delivery> {
    const { call, keyed, key, variantKey } = visit
    const joined = this.unshared.has(variantKey) ? undefined : this.flights.find(flightKeyOf(visit))
    const outcome = joined && await joined.join(call.lifetime)
    if (!outcome) return this.fetchAlone(visit, next)

    const { entry, status } = outcome
    if (entry && isFresh(entry)) {
      const own = variantKeyOf(key, entry.vary, keyed)
      if (own === outcome.variantKey) return { ...outcome, collapsed: true }

      // The reply was for another variant. Calls for this one can still share a request.
      const ownVisit = { ...visit, variantKey: own }
      return own === variantKey ? this.fetchAlone(ownVisit, next) : this.fetchOrJoin(ownVisit, next)
    }
    // The stale entry answers for all who waited, instead of each trying a failing API in turn.
    if (isFailure(status) && hasStandIn(visit)) return { status, reply: { status, statusText: '', headers: {} } }
    return this.fetchAlone(visit, next)
  }

  /** Begins a request of the call's own, which others may join, and waits for it. */
  private fetchAlone(visit: Visit, next: Handler): Promise<Delivery> {
    const flight = this.fly(visit, next)
    prolong(visit.call, flight.result)
    return flight.wait(visit.call.lifetime)
  }

  private fly(visit: Visit, next: Handler): Flight<Outcome> {
    return this.flights.start(flightKeyOf(visit), visit.resource, async (flight) => {
      const outcome = await this.fetcher.fetch(visit, next, flight.lifetime, visit.entry)
      const { entry, status } = outcome

      if (entry && isFresh(entry)) this.unshared.delete(visit.variantKey)
      else if (!isFailure(status)) this.unshared.set(visit.variantKey, true)

      // A failure says nothing about the entry, which may yet stand in for the API.
      if (flight.overtaken || (isFailure(status) && visit.entry)) return outcome
      if (entry) await this.save(visit, entry, outcome.variantKey!)
      else if (visit.entry) await this.store.delete(visit.variantKey)
      return outcome
    })
  }

  private async save(visit: Visit, entry: Entry, variantKey: string): Promise<void> {
    const { call, key, resource, stamps, lastPurge } = visit
    const source = { resource, stamps, lastPurge, visitor: visitorKeyOf(call) }
    await this.store.set(variantKey, entry, source)
    if (variantKey === key) return

    const pointer = { ...entry, headers: {}, body: new Uint8Array() }
    await this.store.set(key, pointer, source)
  }
}

/** Only the server's own code may insist on asking the API. */
function insistsOnApi({ input, headers }: Call): boolean {
  return input.from === 'nitro' && parseCacheControl(headers['cache-control']).has('no-cache')
}

function reasonOfMiss({ entry, hasVariants }: Visit): Reason {
  if (entry) return 'stale'
  return hasVariants ? 'vary-miss' : 'uri-miss'
}

function answerWith({ call, entry }: Found, parameters: string): Reply {
  call.trace.cache = isFresh(entry) ? 'hit' : 'stale'
  return toReply(entry, parameters)
}

/** No entry holds a cookie, but the hooks of the call that fetched it still see one. */
function withCookiesOf({ headers }: Reply, reply: Reply): Reply {
  if (headers['set-cookie']) reply.headers['set-cookie'] = headers['set-cookie']
  return reply
}

function hasEntry(visit: Visit): visit is Found {
  return !!visit.entry
}

function isFresh(entry: Entry): boolean {
  return Date.now() < entry.freshUntil
}

/** Whether the stale entry may answer in place of an API that fails. */
function hasStandIn(visit: Visit): visit is Found {
  return !!visit.entry && Date.now() < visit.entry.ifErrorUntil
}

/** With the stamps in it, a call does not join a request that began before a write on another instance. */
function flightKeyOf({ variantKey, stamps = '', lastPurge = '' }: Visit): string {
  return variantKey + stamps + lastPurge
}

/** RFC 5861, 4. */
function isFailure(status: number): boolean {
  return [500, 502, 503, 504].includes(status)
}
