import type { Change, Reply } from './reply'
import type { Store } from './store'

/** Gives a reply the lasting changes that were made since its request began. */
export function catchUp(reply: Reply): Reply {
  for (let change = reply.seen.next; change; change = change.next) {
    if (!reply.isShaped) reply.data = applyQuietly(change, reply, reply.data)
    reply.seen = change
  }
  return reply
}

/** A reply's data with every change, the provisional ones too. It is `reply.data` itself while there are none. */
export function dataOf({ provisional }: Store, reply: Reply): unknown {
  return [...provisional].reduce((data, change) => applyQuietly(change, reply, data), catchUp(reply).data)
}

/** A change that fails on a later reply has no caller left to throw to, and must not keep that reply from showing. */
function applyQuietly({ matches, apply }: Change, { subject }: Reply, data: unknown): unknown {
  try {
    return matches(subject) ? apply(data, subject) : data
  }
  catch (error) {
    reportError(error)
    return data
  }
}
