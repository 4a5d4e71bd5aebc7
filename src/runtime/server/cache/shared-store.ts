import { digest } from 'ohash'
import { describeCause, warn } from '../log'
import { wasTaken } from '../sharing/storage'
import type { SharedStorage } from '../sharing/storage'
import { decodeEntry, encodeEntry } from './format'
import { labelOf, labelsOf, MAX_KEEP_SECONDS } from './store'
import type { CacheStore, Entry } from './store'

/** A little more than the second in which Cloudflare KV takes no other write to a key. */
const WRITE_INTERVAL = 1100

/** A stamp must outlast every entry that was stored before it. */
const STAMP_SECONDS = MAX_KEEP_SECONDS * 2

const HOUR = 60 * 60_000

/**
 * Entries in a Nitro storage mount. Such a store cannot find keys by path, so an invalidation deletes nothing:
 * it gives a label a new stamp, and an entry counts only while the stamps of all its labels are as it found them.
 */
export function createSharedStore(storage: SharedStorage, endpointId: string): CacheStore {
  const { mount } = storage
  const entryKey = (key: string): string => `partyline:${endpointId}:entry:${key}`
  const stampKey = (label: string): string => `partyline:${endpointId}:stamp:${digest(label)}`
  const restamp = (label: string): Promise<void> => mount.set(stampKey(label), newStamp(), STAMP_SECONDS)
  const restampAll = (): Promise<void> => restamp(labelOf({ resource: '', below: true }))

  /** Returns false if the storage is down. */
  async function invalidateLabel(label: string): Promise<boolean> {
    const attempt = (): Promise<boolean | undefined> => storage.attempt(() => wasTaken(restamp(label)))
    const taken = await attempt()
    if (taken !== false) return !!taken

    await new Promise(resolve => setTimeout(resolve, WRITE_INTERVAL))
    // A second refusal means that another invalidation has stamped the label meanwhile, which does as well.
    return await attempt() !== undefined
  }

  function readEntry(record: unknown, stamps: string): Entry | undefined {
    try {
      const stored = record == null ? undefined : decodeEntry(record)
      return stored?.stamps === stamps && stored.entry.keepUntil > Date.now() ? stored.entry : undefined
    }
    catch (error) {
      const message = `${endpointId}: a cache entry is damaged (${describeCause(error)}), and is fetched anew.`
      warn(`${endpointId} damaged`, message, HOUR)
    }
  }

  return {
    async get(key, resource) {
      const values = await storage.attempt(() => mount.getMany([entryKey(key), ...labelsOf(resource).map(stampKey)]))
      if (!values) return {}

      const [record, ...rest] = values
      const stamps = JSON.stringify(rest)
      return { stamps, entry: readEntry(record, stamps) }
    },

    async set(key, entry, { stamps }) {
      const seconds = Math.ceil((entry.keepUntil - Date.now()) / 1000)
      if (!stamps || seconds <= 0) return
      await storage.attempt(() => wasTaken(mount.set(entryKey(key), encodeEntry(entry, stamps), seconds)))
    },

    async delete(key) {
      await storage.attempt(() => wasTaken(mount.remove(entryKey(key))))
    },

    async invalidate(targets) {
      await Promise.all([...new Set(targets.map(labelOf))].map(async (label) => {
        // Otherwise the store would come back with entries that a write has made wrong.
        if (!await invalidateLabel(label)) storage.beforeResuming(restampAll)
      }))
    },
  }
}

function newStamp(): string {
  return `s${crypto.randomUUID()}`
}
