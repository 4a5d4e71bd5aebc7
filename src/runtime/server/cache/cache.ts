import { LRUCache } from 'lru-cache'
import { ProxyError } from '../../shared/errors'
import { Lifetime } from '../http/lifetime'
import { pathInBase } from '../policy/url'
import { prolong } from '../sharing/work'
import type { CacheConfig } from '../endpoint/config'
import type { Call, Handler, Reply } from '../types'
import { Fetcher } from './fetcher'
import type { Outcome } from './fetcher'
import { Flights } from './flights'
import type { Flight } from './flights'
import { ANSWERED_HEADERS, keyOf, toResource, UNKEYED_HEADERS, variantKeyOf } from './keys'
import { parseCacheControl } from './rules'
import { toReply, withStatus } from './status'
import type { CacheStore, Entry, Lookup, Target } from './store'

/** One GET on its way through the cache. */
interface Visit extends Lookup {
  call: Call
  key: string
  /** `key`, or that of the variant which the call selects. */
  variantKey: string
  resource: string
}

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

  constructor(config: CacheConfig, private store: CacheStore, timeout: number) {
    this.ignored = new Set([...ANSWERED_HEADERS, ...UNKEYED_HEADERS, ...config.ignoreHeaders, 'accept-encoding'])
    this.fetcher = new Fetcher(config, this.ignored, timeout)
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
    if (first?.vary.length) {
      // That entry only points to its variants.
      visit.variantKey = variantKeyOf(key, first.vary, call.headers)
      Object.assign(visit, { entry: undefined }, await this.store.get(visit.variantKey, visit.resource))
    }

    const { entry } = visit
    const now = Date.now()
    const forced = insistsOnApi(call)
    if (entry && !forced && now < entry.freshUntil) return toReply(entry, 'hit')
    if (call.method === 'HEAD') return withStatus(await next(call), 'fwd=method')

    if (entry && !forced && now < entry.whileRevalidatingUntil) {
      this.revalidateInBackground(visit, next)
      return toReply(entry, 'hit')
    }
    return this.forward(visit, next, forced ? 'request' : reasonOfMiss(entry, first))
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
        return toReply(visit.entry, detail)
      }
      return entry ? toReply(entry, `${detail}; ${collapsed ? 'collapsed' : 'stored'}`) : withStatus(reply, detail)
    }
    catch (error) {
      const isApiFailure = error instanceof ProxyError && error.statusCode > 500
      if (isApiFailure && hasStandIn(visit)) return toReply(visit.entry, `fwd=${reason}; detail=${error.code}`)
      throw error
    }
  }

  private async fetchOrJoin(visit: Visit, next: Handler): Promise<Delivery> {
    const { call, key, variantKey } = visit
    const joined = this.unshared.has(variantKey) ? undefined : this.flights.find(flightKeyOf(visit))
    const outcome = joined && await joined.join(call.lifetime)
    if (!outcome) return this.fetchAlone(visit, next)

    const { entry, status } = outcome
    if (entry && isFresh(entry)) {
      const own = variantKeyOf(key, entry.vary, call.headers)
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
    const { key, resource } = visit
    await this.store.set(variantKey, resource, entry, visit)
    if (variantKey === key) return

    const pointer = { ...entry, headers: {}, body: new Uint8Array() }
    await this.store.set(key, resource, pointer, visit)
  }
}

/** Only the server's own code may insist on asking the API. */
function insistsOnApi({ input, headers }: Call): boolean {
  return input.from === 'nitro' && parseCacheControl(headers['cache-control']).has('no-cache')
}

function reasonOfMiss(selected: Entry | undefined, underPlainKey: Entry | undefined): Reason {
  if (selected) return 'stale'
  return underPlainKey ? 'vary-miss' : 'uri-miss'
}

function isFresh(entry: Entry): boolean {
  return Date.now() < entry.freshUntil
}

/** Whether the stale entry may answer in place of an API that fails. */
function hasStandIn(visit: Visit): visit is Visit & { entry: Entry } {
  return !!visit.entry && Date.now() < visit.entry.ifErrorUntil
}

/** With the stamps in it, a call does not join a request that began before a write on another instance. */
function flightKeyOf({ variantKey, stamps = '' }: Visit): string {
  return variantKey + stamps
}

/** RFC 5861, 4. */
function isFailure(status: number): boolean {
  return [500, 502, 503, 504].includes(status)
}
