import { digest } from 'ohash'
import { describeCause, warn } from '../log'
import type { SharedStorage } from '../sharing/storage'
import { decodeEntry, encodeEntry } from './format'
import { labelOf, labelsOf, MAX_KEEP_SECONDS } from './store'
import type { CacheStore } from './store'

/**
 * Entries in a Nitro storage mount. Such a store cannot find keys by path, so an invalidation deletes nothing:
 * it gives a label a new stamp, and an entry counts only while the stamps of all its labels are as it found them.
 */
export function createSharedStore(storage: SharedStorage, endpointId: string): CacheStore {
  const entryKey = (key: string): string => `partyline:${endpointId}:entry:${key}`
  const stampKey = (label: string): string => `partyline:${endpointId}:stamp:${digest(label)}`
  const restamp = (labels: string[]) => () =>
    Promise.all(labels.map(label => storage.mount.set(stampKey(label), `s${crypto.randomUUID()}`, MAX_KEEP_SECONDS * 2)))
  const restampAll = restamp([labelOf({ resource: '', below: true })])

  return {
    async get(key, resource) {
      const values = await storage.attempt(() => storage.mount.getMany([entryKey(key), ...labelsOf(resource).map(stampKey)]))
      if (!values) return {}

      const [record, ...rest] = values
      const stamps = JSON.stringify(rest)
      try {
        const stored = record == null ? undefined : decodeEntry(record)
        return { stamps, entry: stored?.stamps === stamps && stored.entry.keepUntil > Date.now() ? stored.entry : undefined }
      }
      catch (error) {
        warn(`${endpointId} damaged`, `${endpointId}: a cache entry is damaged (${describeCause(error)}), and is fetched anew.`, 60 * 60_000)
        return { stamps }
      }
    },

    async set(key, _resource, entry, { stamps }) {
      const seconds = Math.ceil((entry.keepUntil - Date.now()) / 1000)
      if (stamps && seconds > 0) await storage.attempt(() => storage.mount.set(entryKey(key), encodeEntry(entry, stamps), seconds))
    },

    async delete(key) {
      await storage.attempt(() => storage.mount.remove(entryKey(key)))
    },

    async invalidate(targets) {
      // Otherwise the store would come back with entries that a write has made wrong.
      if (!await storage.attempt(restamp(targets.map(labelOf)))) storage.beforeResuming(restampAll)
    },
  }
}
