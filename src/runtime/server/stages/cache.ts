import { LARGE_BODY } from '../../shared/body'
import { parentOf } from '../../shared/path'
import { HttpCache } from '../cache/cache'
import { toResource } from '../cache/keys'
import { createMemoryStore } from '../cache/memory-store'
import { applyRange } from '../cache/ranges'
import { createSharedStore } from '../cache/shared-store'
import { withStatus } from '../cache/status'
import type { Target } from '../cache/store'
import { applyConditions } from '../cache/validation'
import type { Endpoint } from '../endpoint/endpoint'
import type { Host } from '../host'
import { isByteStream } from '../http/bytes'
import { headerOf } from '../http/header-values'
import { fromWire, urlOf } from '../policy/links'
import { isInside, parseUrl, pathInBase } from '../policy/url'
import { useSharedStorage } from '../sharing/storage'
import type { Call, Handler, Reply, Stage } from '../types'
import { onlyReads } from './reads'

export function createCache({ id, config }: Endpoint, host: Host): HttpCache | undefined {
  if (!config.cache) return
  const store = config.storage
    ? createSharedStore(useSharedStorage(host, config.storage), id, config.cache.tagHeader)
    : createMemoryStore(config.cache.maxSize, config.cache.tagHeader)
  return new HttpCache({ ...config.cache, dropsCookies: !config.cookies }, store, config.timeout)
}

export function createCacheStage(cache: HttpCache | undefined): Stage {
  return (endpoint, next) => cache ? withCache(endpoint, cache, next) : next
}

function withCache(endpoint: Endpoint, cache: HttpCache, next: Handler): Handler {
  async function write(call: Call): Promise<Reply> {
    const reply = await next(call).catch(async (error) => {
      // With no reply, there is no knowing whether the API has done the write.
      if (call.trace.attempts) await cache.invalidate(changedBy(call))
      throw error
    })
    if (reply.status < 400) await cache.invalidate([...changedBy(call), ...namedBy(reply, call)])
    return withStatus(reply, 'fwd=method')
  }

  async function read(call: Call): Promise<Reply> {
    const { headers } = call
    if (bypassesCache(call)) return withStatus(await next(call), 'fwd=bypass')

    call.trace.cache = 'miss'
    if (headers.range) return readPart(call)

    const reply = applyConditions(await cache.read(call, next), headers)
    if (call.method !== 'HEAD') return reply
    return { ...reply, body: undefined }
  }

  async function readPart(call: Call): Promise<Reply> {
    const part = await findPart(call)
    if (part) call.trace.cache = 'hit'
    return part ?? withStatus(await next(call), 'fwd=bypass')
  }

  /** Ranges are not stored, but cut from a whole reply. */
  async function findPart(call: Call): Promise<Reply | undefined> {
    const { 'range': _range, 'if-range': _condition, ...headers } = call.headers
    const whole = call.method === 'GET' && await cache.peek({ ...call, headers })
    if (!whole) return

    const checked = applyConditions(whole, headers)
    return checked === whole ? applyRange(whole, call.headers) : checked
  }

  return (call) => {
    if (call.foreign) return next(call)
    if (call.method === 'OPTIONS' || onlyReads(endpoint, call)) return read(call)
    // A mutation's name does not say what it changes.
    return endpoint.documents ? next(call).then(reply => withStatus(reply, 'fwd=method')) : write(call)
  }
}

function bypassesCache({ method, headers, body }: Call): boolean {
  // Only the API can answer these (RFC 9111, 4.3.2).
  if (headers['if-match'] || headers['if-unmodified-since']) return true
  return method === 'OPTIONS' || isByteStream(body) || (!!body && body.length > LARGE_BODY)
}

/**
 * RFC 9111, 4.4 asks for the URL itself. As in the app, what lies below it and its collection go too, with any query.
 */
function changedBy(call: Call): Target[] {
  const resource = toResource(pathInBase(call))
  return [{ resource, below: true }, { resource: parentOf(resource), below: false }]
}

function namedBy({ headers }: Reply, call: Call): Target[] {
  return ['location', 'content-location'].flatMap((name) => {
    const value = headerOf(headers, name)
    const url = value ? parseUrl(fromWire(value), urlOf(call)) : undefined
    if (!url || !isInside(call.base, url)) return []
    return { resource: toResource(url.pathname.slice(call.base.path.length)), below: false }
  })
}
