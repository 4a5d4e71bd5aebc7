import { AsyncLocalStorage } from 'node:async_hooks'
import type { H3Event } from 'nitro/h3'
import type { NitroApp } from 'nitro/types'
import { decode } from '../../policy/percent'

// With a base URL that is set at start-up, Nuxt answers each request by making another without that base. The copy has
// the headers and the body, but not the visitor's address, the socket or the platform's bindings.

type Arrival = H3Event['req']

const ORIGINAL = Symbol('original request')

type Copy = Arrival & { [ORIGINAL]?: Arrival }

/** The request as it has reached the server. */
export function arrivalOf({ req }: H3Event): Arrival {
  return (req as Copy)[ORIGINAL] ?? req
}

/** Tells each such copy its original. `base` has no final slash. */
export function followCopies(nitro: NitroApp, base: string): void {
  const awaited = new AsyncLocalStorage<{ original?: Arrival }>()
  const { fetch } = nitro

  nitro.fetch = (request: Copy) => {
    const slot = awaited.getStore()
    if (!slot?.original || !isCopy(request, slot.original, base)) return awaited.run({ original: request }, fetch, request)

    request[ORIGINAL] = slot.original
    // It counts once. What the app asks of itself later on is not the visitor's request.
    slot.original = undefined
    return fetch(request)
  }
}

function isCopy(request: Request, original: Request, base: string): boolean {
  // h3 decodes a part of the path before Nuxt copies it.
  const pathOf = ({ url }: Request): string => decode(new URL(url).pathname)
  const wanted = pathOf(original)
  const path = decode(base) + pathOf(request)
  return request.method === original.method && (path === wanted || path === `${wanted}/`)
}
