import type { Host } from '../host'
import { describeCause, warn } from '../log'
import { openMount } from './mount'
import type { Mount } from './mount'

const TIMEOUT = 500
const PROBE_INTERVAL = 1000
const WHILE_DOWN = 'Calls go to the API, and limits count for each instance, until it is back.'

/** A storage mount that calls never wait long for. After a failure it is left alone until it answers again. */
export class SharedStorage {
  private down = false
  private lastProbe = 0
  private repairs = new Set<() => Promise<unknown>>()

  constructor(private name: string, readonly mount: Mount) {}

  /** Returns `undefined` if the storage is down, or fails now. */
  async attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
    if (this.down) return void this.probe()
    try {
      return await withTimeout(work())
    }
    catch (error) {
      if (!this.down) this.report('down', `failed (${describeCause(error)}). ${WHILE_DOWN}`)
      this.down = true
      this.probeLater()
    }
  }

  beforeResuming(repair: () => Promise<unknown>): void {
    this.repairs.add(repair)
  }

  private report(topic: string, news: string): void {
    warn(`storage ${this.name} ${topic}`, `The storage "${this.name}" ${news}`, 0)
  }

  /** Calls start a probe too, for runtimes on which a timer does not outlive its request. */
  private probeLater(): void {
    setTimeout(() => this.probe(), PROBE_INTERVAL + 10).unref?.()
  }

  private async probe(): Promise<void> {
    if (!this.down || Date.now() - this.lastProbe < PROBE_INTERVAL) return
    this.lastProbe = Date.now()
    try {
      // A write, because a store that is full or read-only still answers reads.
      await withTimeout(wasTaken(this.mount.set('partyline:probe', 'up', 60)))
      for (const repair of this.repairs) {
        this.repairs.delete(repair)
        await withTimeout(repair()).catch((error) => {
          this.repairs.add(repair)
          throw error
        })
      }
      this.down = false
      this.report('up', 'is back.')
    }
    catch {
      this.probeLater()
    }
  }
}

/**
 * Whether a write was taken. Cloudflare KV takes one a second for each key, and refuses the others with a 429.
 * Such a store is not down.
 */
export async function wasTaken(write: Promise<void>): Promise<boolean> {
  try {
    await write
    return true
  }
  catch (error) {
    if (/\b429\b|too many requests/i.test(describeCause(error))) return false
    throw error
  }
}

function withTimeout<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${TIMEOUT} ms`)), TIMEOUT)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

const storages = new Map<string, SharedStorage>()

export function useSharedStorage(host: Host, name: string): SharedStorage {
  if (!storages.has(name)) storages.set(name, new SharedStorage(name, openMount(host.useStorage(), name)))
  return storages.get(name)!
}
