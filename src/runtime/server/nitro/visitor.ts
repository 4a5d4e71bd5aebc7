import type { ServerResponse } from 'node:http'
import { createError } from 'h3'
import type { H3Event } from 'h3'
import type { Untyped } from '../../shared/types'
import { toArray } from '../../shared/values'
import { Lifetime } from '../http/lifetime'
import { applySetCookies, mergeSetCookies } from '../policy/cookies'
import { forwardedValue } from '../policy/origin'
import type { Visitor } from '../types'
import { config } from '#partyline/config'

/** `page` is the request that the browser really made, when `event` is a call made while rendering it. */
export function toVisitor(event: H3Event, page = event): Visitor {
  return {
    event,
    headers: event.node.req.headers,
    originalCookie: page.node.req.headers.cookie,
    cookie: () => currentCookie(event),
    address: () => addressOf(page),
  }
}

export function addressOf({ node: { req }, context }: H3Event): string | undefined {
  return forwardedValue(req.headers, 'x-forwarded-for', config.trustProxy)
    || context.clientAddress
    // Cloudflare overwrites this header, and a Worker has no socket to ask.
    || (context.cloudflare && req.headers['cf-connecting-ip'])
    || req.socket?.remoteAddress
}

/** On a serverless platform, keeps `work` going after the reply has gone out. */
export function waitUntil(visitor: Visitor | undefined, work: Promise<unknown>): void {
  visitor?.event.waitUntil?.(work.catch(() => {}))
}

function setCookiesOf(event: H3Event): string[] {
  return toArray(event.node.res.getHeader('set-cookie') as string | string[] | undefined)
}

export function currentCookie(event: H3Event): string | undefined {
  const { cookie } = event.node.req.headers
  const lines = setCookiesOf(event)
  return lines.length ? applySetCookies(cookie, lines) : cookie
}

export function addSetCookies(event: H3Event, lines: string | string[] | undefined): void {
  if (lines && !event.node.res.headersSent) event.node.res.setHeader('set-cookie', mergeSetCookies(setCookiesOf(event), toArray(lines)))
}

const lifetimes = new WeakMap<H3Event, Lifetime>()

/** Ends when the visitor leaves before the answer is complete. */
export function lifetimeOf(event: H3Event): Lifetime {
  let lifetime = lifetimes.get(event)
  if (!lifetime) lifetimes.set(event, lifetime = watchVisitor(event))
  return lifetime
}

/** For a request that was made in this process, and has no socket to watch. */
export function setLifetime(event: H3Event, lifetime: Lifetime): void {
  lifetimes.set(event, lifetime)
}

function watchVisitor(event: H3Event): Lifetime {
  const lifetime = new Lifetime()
  // What Nitro renders for its cache is for later visitors too.
  if (event.context.cache) return lifetime

  const { req, res } = event.node
  const onClose = (): void => {
    if (!res.writableFinished) lifetime.end(createLeftError())
  }
  whenClosed(res, onClose)
  // A response that is still queued is not told when its connection closes. Its request is.
  if (isQueued(event)) req.once('close', () => req.socket.destroyed && onClose())
  return lifetime
}

/** For the route's own call, which ends with its response at the latest, whatever becomes of that. */
export function watchResponse({ node: { res } }: H3Event): Lifetime {
  const lifetime = new Lifetime()
  whenClosed(res, () => lifetime.reason || lifetime.end(createLeftError()))
  return lifetime
}

/** With HTTP/1.1 pipelining, a response gets its socket only once those before it have ended. */
export function isQueued({ node: { req, res } }: H3Event): boolean {
  return !res.socket && req.socket?.bytesRead > 0
}

function whenClosed(res: ServerResponse, listener: () => void): void {
  if (res.closed) return listener()
  res.once('close', () => {
    listener()
    if (res.writableFinished) releaseListeners(res)
  })
}

/** As an h3 error, it passes through a route or a page without being logged as a crash. */
function createLeftError(): Error {
  return Object.assign(createError({ statusCode: 499, message: 'The visitor has left.' }), { name: 'AbortError' })
}

/**
 * While a server warms up, V8 often decides to allocate the array of `finish` listeners among long-lived objects.
 * From then on each such array keeps its request alive until a full collection, which costs a tenth of a call.
 * The listeners have run by now. They are overwritten, since removing them leaves them in the array's old storage.
 */
function releaseListeners(res: ServerResponse): void {
  const listeners = res.closed && (res as Untyped)._events?.finish
  if (Array.isArray(listeners)) listeners.fill(ignore)
}

function ignore(): void {}
