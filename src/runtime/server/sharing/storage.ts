import { describeCause, warn } from '../log'
import { openMount } from '../nitro/storage'
import type { Mount } from '../nitro/storage'

const TIMEOUT = 500
const PROBE_INTERVAL = 1000

/** A storage mount that calls never wait long for. After a failure it is left alone until it answers again. */
export class SharedStorage {
  readonly mount: Mount
  private down = false
  private lastProbe = 0
  private repairs = new Set<() => Promise<unknown>>()

  constructor(private name: string) {
    this.mount = openMount(name)
  }

  /** Returns `undefined` if the storage is down, or fails now. */
  async attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
    if (this.down) return void this.probe()
    try {
      return await withTimeout(work())
    }
    catch (error) {
      if (!this.down) warn(`storage ${this.name} down`, `The storage "${this.name}" failed (${describeCause(error)}). Calls go to the API, and limits count for each instance, until it is back.`, 0)
      this.down = true
      this.probeLater()
    }
  }

  beforeResuming(repair: () => Promise<unknown>): void {
    this.repairs.add(repair)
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
      await withTimeout(this.mount.set('partyline:probe', 'up', 60))
      for (const repair of this.repairs) {
        this.repairs.delete(repair)
        await withTimeout(repair()).catch((error) => {
          this.repairs.add(repair)
          throw error
        })
      }
      this.down = false
      warn(`storage ${this.name} up`, `The storage "${this.name}" is back.`, 0)
    }
    catch {
      this.probeLater()
    }
  }
}

function withTimeout<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${TIMEOUT} ms`)), TIMEOUT)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

const storages = new Map<string, SharedStorage>()

export function useSharedStorage(name: string): SharedStorage {
  if (!storages.has(name)) storages.set(name, new SharedStorage(name))
  return storages.get(name)!
}
