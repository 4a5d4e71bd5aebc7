import type { Reading } from '../../shared/response'
import { headerOf } from '../http/header-values'
import type { Lifetime } from '../http/lifetime'
import type { Reply, ReplyHeaders, RequestHeaders } from '../types'
import type { RequestVisitor } from './visitor'
import { config } from '#partyline/config'

/** Lies beside a call from SSR on its way through the app, so that the route can hand its reply back as it is. */
export interface Channel {
  endpointId: string
  page: RequestVisitor
  lifetime: Lifetime
  reading: Reading
  reply?: Reply
}

/** Holds a random value that counts once, so nothing which arrives over the network can pose as SSR. */
const CHANNEL_HEADER = 'x-api-party-channel'

/** A `Map` that has lived long holds on to what it has deleted until a full collection, so each slot is emptied too. */
const open = new Map<string, { channel?: Channel }>()

/** `url` may start with the app's base URL. */
export function endpointIdIn(url: string): string | undefined {
  const start = url.indexOf(`${config.route}/`)
  return start < 0 ? undefined : /^[\w-]+/.exec(url.slice(start + config.route.length + 1))?.[0]
}

/**
 * Keeps the channel open while `send` takes a request with its header through the app. That holds for a call that has
 * been aborted too, which the route would otherwise take for a browser's, and send.
 */
export async function withChannel<T>(channel: Channel, headers: RequestHeaders, send: () => Promise<T>): Promise<T> {
  const id = crypto.randomUUID()
  headers[CHANNEL_HEADER] = id
  const slot: { channel?: Channel } = { channel }
  open.set(id, slot)
  try {
    return await send()
  }
  finally {
    open.delete(id)
    slot.channel = undefined
  }
}

/** Middleware may copy the header into requests of its own, so it counts only for the endpoint that it was made for. */
export function findChannel(headers: ReplyHeaders, url: string): Channel | undefined {
  const channel = open.get(headerOf(headers, CHANNEL_HEADER) ?? '')?.channel
  return channel && endpointIdIn(url) === channel.endpointId ? channel : undefined
}

export function takeChannel(headers: ReplyHeaders, url: string): Channel | undefined {
  const channel = findChannel(headers, url)
  if (channel) open.delete(headerOf(headers, CHANNEL_HEADER)!)
  return channel
}
