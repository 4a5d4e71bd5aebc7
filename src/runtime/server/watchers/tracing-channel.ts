import type { TracingChannel } from 'node:diagnostics_channel'
import type { Reply, Watcher } from '../types'

const channel = openChannel()

/** Not imported, since not every runtime has the module. A stand-in for `process` throws when it is asked. */
function openChannel(): TracingChannel | undefined {
  try {
    return process.getBuiltinModule('node:diagnostics_channel').tracingChannel('partyline.call')
  }
  catch {
    return undefined
  }
}

/** Only Node has `hasSubscribers` on the tracing channel itself. */
const events = channel ? [channel.start, channel.end, channel.asyncStart, channel.asyncEnd, channel.error] : []

export function hasSubscribers(): boolean {
  return events.some(event => event.hasSubscribers)
}

/** `start` comes before the call, and `asyncEnd` after the end of its reply. The record is the context of both. */
export const channelWatcher: Watcher = {
  around({ record, lifetime }, send) {
    let reply: Promise<Reply>
    void channel!.tracePromise(() => {
      reply = send()
      return new Promise<void>(resolve => lifetime.onEnd(() => resolve()))
    }, record)
    return reply!
  },
}
