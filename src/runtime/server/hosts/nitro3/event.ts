import type { H3Event } from 'nitro/h3'
import type { ReplyHeaders } from '../../http/types'
import { onEarlyClose } from '../node/lifetime'
import type { NodeExchange } from '../node/lifetime'

// The router and Nuxt's renderer each make an event of their own for one request. Those share their context.

const routed = new WeakMap<object, H3Event>()
const answered = new WeakSet<object>()

export function noteRequest(event: H3Event): void {
  routed.set(event.context, event)
}

export function noteResponse({ context }: H3Event): void {
  answered.add(context)
}

export function isAnswered({ context }: H3Event): boolean {
  return answered.has(context)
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
  return routed.get(event.context) ?? event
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
export function nodeExchangeOf({ runtime }: H3Event): NodeExchange | undefined {
  return runtime?.node?.res ? runtime.node as NodeExchange : undefined
}

export function onLeave(event: H3Event, listener: () => void): void {
  // What Nitro renders for its cache is for later visitors too.
  if (event.context.cache) return

  const node = nodeExchangeOf(event)
  if (node) return onEarlyClose(node, listener)

  const { signal } = event.req
  if (signal.aborted) return listener()
  // Deno aborts the signal of a request that has been answered, too.
  signal.addEventListener('abort', () => isAnswered(event) || listener(), { once: true })
}
