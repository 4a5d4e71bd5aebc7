import type { H3Event } from 'nitro/h3'
import type { ReplyHeaders } from '../../http/types'
import { onEarlyClose } from '../node/lifetime'
import type { NodeExchange } from '../node/lifetime'
import { arrivalOf } from './arrival'

// The router and Nuxt's renderer each make an event of their own for one request. Those share their context.

interface Note {
  /** The router's. */
  event: H3Event
  isAnswered: boolean
}

/** On the context itself. V8 keeps a `WeakMap`'s values, and with them the whole request, until a full collection. */
const NOTE = Symbol('request')

type Noted = H3Event['context'] & { [NOTE]?: Note }

export function noteRequest(event: H3Event): void {
  (event.context as Noted)[NOTE] = { event, isAnswered: false }
}

/** A copy of a context, as for Nitro's cache, is another request's. */
function noteOf({ context }: H3Event): Note | undefined {
  const note = (context as Noted)[NOTE]
  return note?.event.context === context ? note : undefined
}

export function noteResponse(event: H3Event): void {
  const note = noteOf(event)
  if (note) note.isAnswered = true
}

export function isAnswered(event: H3Event): boolean {
  return !!noteOf(event)?.isAnswered
}

/** The path and the query, as they were sent. */
export function pathOf({ url }: Request): string {
  return url.slice(url.indexOf('/', 'https://'.length))
}

export function headersOf({ req }: H3Event): ReplyHeaders {
  return Object.fromEntries(req.headers)
}

/** The event whose headers h3 adds to the response last. It has the cookies that middleware has set. */
function outerEventOf(event: H3Event): H3Event {
  return noteOf(event)?.event ?? event
}

export function setCookiesOf(event: H3Event): string[] {
  const outer = outerEventOf(event)
  const own = event.res.headers.getSetCookie()
  return outer === event ? own : [...outer.res.headers.getSetCookie(), ...own]
}

export function replaceSetCookies(event: H3Event, lines: string[]): void {
  outerEventOf(event).res.headers.delete('set-cookie')
  const { headers } = event.res
  headers.delete('set-cookie')
  for (const line of lines) headers.append('set-cookie', line)
}

/** Node's request and response, unless the request was made in this process or the runtime is another. */
export function nodeExchangeOf(event: H3Event): NodeExchange | undefined {
  const { runtime } = arrivalOf(event)
  return runtime?.node?.res ? runtime.node as NodeExchange : undefined
}

interface RouteRules {
  cache?: unknown
  isr?: unknown
  headers?: object
}

export function rulesOf({ context }: H3Event): RouteRules {
  return (context.routeRules ?? {}) as RouteRules
}

export function onLeave(event: H3Event, listener: () => void): void {
  // What Nitro renders for its cache is for later visitors too.
  if (rulesOf(event).cache) return

  const node = nodeExchangeOf(event)
  if (node) return onEarlyClose(node, listener)

  const { signal } = arrivalOf(event)
  if (signal.aborted) return listener()
  // Deno aborts the signal of a request that has been answered, too.
  signal.addEventListener('abort', () => isAnswered(event) || listener(), { once: true })
}
