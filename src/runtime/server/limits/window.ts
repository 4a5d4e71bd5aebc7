import { LRUCache } from 'lru-cache'
import { digest } from 'ohash'
import type { SharedStorage } from '../sharing/storage'
import type { Rate } from '../endpoint/config'

/** Counts a request and returns 0, or returns the milliseconds until there is room for it. */
export type Limiter = (subject: string) => number | Promise<number>

/** The times of a subject's requests. Those before `start` have left the window. */
interface Log {
  times: number[]
  start: number
}

const MAX_SUBJECTS = 20_000

/** The same rule as below, on Redis's clock. */
const SCRIPT = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local oldest = redis.call('LINDEX', KEYS[1], ARGV[1] - 1)
if oldest and oldest + ARGV[2] > now then return oldest + ARGV[2] - now end
redis.call('LPUSH', KEYS[1], now)
redis.call('LTRIM', KEYS[1], 0, ARGV[1] - 1)
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return 0`

/**
 * A sliding window. A fixed one lets twice the rate through around its edge, which is just what an API then refuses.
 */
export function createLimiter({ requests, seconds }: Rate, name: string, storage?: SharedStorage): Limiter {
  const span = Math.ceil(seconds * 1000)
  const logs = new LRUCache<string, Log>({ maxSize: MAX_SUBJECTS, sizeCalculation: () => 1 })

  function takeLocally(subject: string): number {
    const now = performance.now()
    const log = logs.get(subject) ?? { times: [], start: 0 }
    forgetBefore(log, now - span)
    if (log.times.length - log.start >= requests) return log.times[log.start]! + span - now

    log.times.push(now)
    logs.set(subject, log)
    return 0
  }

  const evaluate = storage?.mount.evaluate
  if (!evaluate) return takeLocally

  return async (subject) => {
    const key = `partyline:${name}:${digest(subject)}`
    const wait = await storage.attempt(() => evaluate(SCRIPT, key, requests, span)) as number | undefined
    if (wait) return wait
    // Counted here as well, so that this instance knows what it has spent should Redis fail.
    const local = takeLocally(subject)
    return wait ?? local
  }
}

/** Removes old times in batches, because each `shift` would move all the others in a long list. */
function forgetBefore(log: Log, time: number): void {
  while (log.start < log.times.length && log.times[log.start]! <= time) log.start++
  if (log.start * 2 < log.times.length) return
  log.times.splice(0, log.start)
  log.start = 0
}
