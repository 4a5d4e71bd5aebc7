import { onAbort } from '../shared/run'
import { isByteStream } from './bytes'
import { Lifetime } from './lifetime'
import { ReplyResponse } from './response'
import type { ByteStream, Reply } from './types'

/** Runs a call from server code, which ends when its signal aborts or its visitor leaves. */
export async function withLifetime(visitor: Lifetime | undefined, signal: AbortSignal | null | undefined, send: (lifetime: Lifetime) => Promise<Reply>): Promise<Response> {
  const lifetime = new Lifetime(visitor)
  const stopListening = onAbort(signal, () => lifetime.end(signal!.reason))

  try {
    // A hook that is slow must not hold up a caller that has given up.
    const reply = await lifetime.race(send(lifetime))
    if (signal && isByteStream(reply.body)) return new ReplyResponse({ ...reply, body: untilRead(reply.body, lifetime, stopListening) })
    stopListening()
    return new ReplyResponse(reply)
  }
  catch (error) {
    stopListening()
    throw error
  }
}

/** The signal may outlive many calls, and must not collect their listeners. */
async function* untilRead(body: ByteStream, lifetime: Lifetime, stopListening: () => void): ByteStream {
  try {
    if (lifetime.reason) throw lifetime.reason
    yield* body
  }
  finally {
    stopListening()
  }
}
