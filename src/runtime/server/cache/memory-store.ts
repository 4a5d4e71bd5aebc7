import { LRUCache } from 'lru-cache'
import { labelOf, labelsOf } from './store'
import type { CacheStore, Entry } from './store'

/** What the objects around an entry's bytes take. */
const ENTRY_OVERHEAD = 1024

interface Labelled {
  entry: Entry
  labels: string[]
}

function sizeOf({ entry, labels }: Labelled): number {
  return entry.body.byteLength + JSON.stringify([entry.headers, labels]).length + ENTRY_OVERHEAD
}

export function createMemoryStore(maxSize: number): CacheStore {
  const keysByLabel = new Map<string, Set<string>>()
  const entries = new LRUCache<string, Labelled>({
    maxSize,
    sizeCalculation: sizeOf,
    dispose({ labels }, key) {
      for (const label of labels) {
        const keys = keysByLabel.get(label)
        if (keys?.delete(key) && !keys.size) keysByLabel.delete(label)
      }
    },
  })

  return {
    get(key) {
      const entry = entries.get(key)?.entry
      return { entry: entry && entry.keepUntil > Date.now() ? entry : undefined }
    },

    set(key, resource, entry) {
      const labels = labelsOf(resource)
      // Copied, because the bytes are a view of a larger buffer that would stay alive with them.
      entries.set(key, { entry: { ...entry, body: new Uint8Array(entry.body) }, labels })
      if (!entries.has(key)) return
      for (const label of labels) keysByLabel.set(label, (keysByLabel.get(label) ?? new Set<string>()).add(key))
    },

    delete: key => void entries.delete(key),

    invalidate(targets) {
      const covered = targets.flatMap(target => [...keysByLabel.get(labelOf(target)) ?? []])
      for (const key of covered) entries.delete(key)
    },
  }
}
