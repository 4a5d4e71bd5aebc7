import { onAbort } from '../../shared/run'
import { isByteStream } from '../http/bytes'
import { Lifetime } from '../http/lifetime'
import { endWithReply } from '../http/reply-end'
import { ReplyResponse } from '../http/response'
import type { Reply } from '../types'

/** Ends the call of a stream that its caller has dropped, as `fetch` does. Older Workers have no such registry. */
const dropped = typeof FinalizationRegistry === 'undefined'
  ? undefined
  : new FinalizationRegistry<Lifetime>(lifetime => lifetime.end())

/** Runs a call from server code. It ends with its reply, or before that when its signal aborts or its visitor leaves. */
export async function withLifetime(
  visitor: Lifetime | undefined,
  signal: AbortSignal | null | undefined,
  send: (lifetime: Lifetime) => Promise<Reply>,
): Promise<Response> {
  const lifetime = new Lifetime(visitor)
  if (signal) lifetime.onEnd(onAbort(signal, () => lifetime.end(signal.reason)))

  try {
    // A hook that is slow must not hold up a caller that has given up.
    const reply = endWithReply(await lifetime.race(send(lifetime)), lifetime)
    if (isByteStream(reply.body)) dropped?.register(reply.body, lifetime)
    return new ReplyResponse(reply)
  }
  catch (error) {
    lifetime.end(error)
    throw error
  }
}
