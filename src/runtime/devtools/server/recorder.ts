import type { Call, CallInput, Stage, Watcher } from '../../server/types'
import { CallRecord } from './record'

const MAX_RECORDS = 200

/** The latest calls, the newest first. */
export const records: CallRecord[] = []
export const listeners = new Set<() => void>()

/** Every copy that the stages make of a call has the same input. */
const byInput = new WeakMap<CallInput, CallRecord>()

export function clearRecords(): void {
  records.length = 0
  notify()
}

function notify(): void {
  for (const listener of listeners) listener()
}

function recordOf({ input }: Call): CallRecord {
  return byInput.get(input)!
}

function look(step: 'admit' | 'prepare'): Stage {
  return (_endpoint, next) => (call) => {
    recordOf(call)[step](call)
    return next(call)
  }
}

export const watcher: Watcher = {
  async around({ record: summary, input, lifetime }, send) {
    const record = new CallRecord(summary, input, notify)
    byInput.set(input, record)
    records.unshift(record)
    if (records.length > MAX_RECORDS) records.pop()
    lifetime.onEnd(() => record.end(lifetime.isCalledOff))
    return record.answer(await send())
  },
  admitted: look('admit'),
  prepared: look('prepare'),
  sent: (_endpoint, next) => call => recordOf(call).attempt(call, next),
}
