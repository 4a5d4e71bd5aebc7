import type { Host } from '../host'
import type { Lifetime } from '../http/lifetime'
import type { CallInput, Pipeline, Reply, Watcher } from '../types'
import { createHookWatcher, finishHooksOf } from './finish-hook'
import { Recording } from './recording'
import { channelWatcher, hasSubscribers } from './tracing-channel'

export type RecordedPipeline = (input: CallInput, lifetime: Lifetime, recording?: Recording) => Promise<Reply>

/** Makes one record of each call for all who watch, and none while nobody does. `built` are those that always watch. */
export function watchCalls(endpointId: string, send: RecordedPipeline, built: Watcher[], host: Host): Pipeline {
  const hookNames = finishHooksOf(endpointId)
  const hookWatcher = createHookWatcher(host)

  return (input, lifetime) => {
    const watchers = [...built]
    if (hasSubscribers()) watchers.push(channelWatcher)
    if (host.hasHooks(hookNames)) watchers.push(hookWatcher)
    if (!watchers.length) return send(input, lifetime)

    const recording = new Recording(endpointId, input)
    // First, so that the watchers' own listeners find the record complete.
    lifetime.onEnd(reason => recording.end(reason))

    async function sendRecorded(): Promise<Reply> {
      const reply = await send(input, lifetime, recording)
      recording.answer(reply)
      return reply
    }
    const watched = { record: recording.record, input, lifetime }
    return watchers.reduceRight((next, watcher) => () => watcher.around(watched, next), sendRecorded)()
  }
}
