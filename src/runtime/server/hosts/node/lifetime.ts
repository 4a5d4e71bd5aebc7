import type { IncomingMessage, ServerResponse } from 'node:http'
import { Lifetime } from '../../http/lifetime'

export interface NodeExchange {
  req: IncomingMessage
  res: ServerResponse
}

/** With HTTP/1.1 pipelining, a response gets its socket only once those before it have ended. */
export function isQueued({ req, res }: NodeExchange): boolean {
  return !res.socket && req.socket?.bytesRead > 0
}

/** A call must wait for this, or its reply would hold a turn that the requests before it may need. */
export function untilFirstInLine({ res }: NodeExchange): Promise<unknown> {
  return new Promise(resolve => res.once('socket', resolve))
}

/** For the route's own call, which ends with its response at the latest, whatever becomes of that. */
export function watchResponse(res: ServerResponse): Lifetime {
  const lifetime = new Lifetime()
  whenClosed(res, () => lifetime.end())
  return lifetime
}

export function onEarlyClose(exchange: NodeExchange, listener: () => void): void {
  const { req, res } = exchange
  whenClosed(res, () => res.writableFinished || listener())
  // A response that is still queued is not told when its connection closes. Its request is.
  if (isQueued(exchange)) req.once('close', () => req.socket.destroyed && listener())
}

function whenClosed(res: ServerResponse, listener: () => void): void {
  if (res.closed) return listener()
  res.once('close', () => {
    listener()
    releaseListeners(res)
  })
}

/**
 * Saves about a seventh of a call's CPU time. V8 often allocates the array of `finish` listeners among long-lived
 * objects, where it keeps its request alive until a full collection. Removing them would leave them in the array's
 * old storage, so they are overwritten. Should Node rename the field, this does nothing.
 */
function releaseListeners(res: ServerResponse): void {
  const listeners = res.closed && res.writableFinished && (res as { _events?: { finish?: unknown } })._events?.finish
  if (Array.isArray(listeners)) listeners.fill(ignore)
}

function ignore(): void {}
