import { isBodiless } from '../../shared/response'
import { isByteStream } from './bytes'
import type { Lifetime } from './lifetime'
import type { ByteStream, Reply } from './types'

/**
 * Ties a reply and a lifetime together: when the body has been read, has broken off or is let go of,
 * the lifetime ends, and the other way round.
 */
export function endWithReply(reply: Reply, lifetime: Lifetime): Reply {
  const { body, cancel } = reply
  if (!isByteStream(body)) {
    lifetime.finish()
    return reply
  }

  const source = body[Symbol.asyncIterator]()
  lifetime.onEnd(() => {
    cancel?.()
    source.return?.().catch(() => {})
  })
  if (isBodiless(reply.status)) {
    lifetime.end()
    return { ...reply, body: undefined, cancel: undefined }
  }
  return { ...reply, body: new TiedStream(source, lifetime, body.free), cancel: () => lifetime.end() }
}

/** For work that cannot be stopped: gives up when the lifetime ends, and lets go of a reply that comes later. */
export async function awaitReply(pending: Promise<Reply>, lifetime: Lifetime): Promise<Reply> {
  lifetime.onEnd(() => void pending.then(reply => reply.cancel?.(), () => {}))
  return endWithReply(await lifetime.race(pending), lifetime)
}

/** Not a generator, whose `finally` never runs if nobody has begun to read it. */
class TiedStream implements AsyncIterableIterator<Uint8Array> {
  constructor(private source: AsyncIterator<Uint8Array>, private lifetime: Lifetime, readonly free: ByteStream['free']) {}

  [Symbol.asyncIterator](): this {
    return this
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    const { lifetime } = this
    try {
      const next = await this.source.next()
      // A source that was cancelled may report that as its end.
      if (lifetime.isCalledOff) throw lifetime.reason
      if (next.done) lifetime.finish()
      return next
    }
    catch (error) {
      lifetime.end(error)
      throw lifetime.isCalledOff ? lifetime.reason : error
    }
  }

  async return(): Promise<IteratorResult<Uint8Array>> {
    this.lifetime.end()
    return { done: true, value: undefined }
  }
}
