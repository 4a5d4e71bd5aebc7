import { LRUCache } from 'lru-cache'
import { Shares } from './shares'
import { labelOf, labelsOf, tagLabelsOf } from './store'
import type { CacheStore, Entry } from './store'

/** What the objects around an entry's bytes take. */
const ENTRY_OVERHEAD = 1024
const TAG_OVERHEAD = 200

/** In a full store, a visitor who has filled more than this part of it displaces only its own entries. */
const MAX_SHARE = 0.25

interface Item {
  entry: Entry
  labels: string[]
  visitor: string
  size: number
}

export function createMemoryStore(maxSize: number, tagHeader?: string): CacheStore {
  const keysByLabel = new Map<string, Set<string>>()
  const shares = new Shares()
  const items = new LRUCache<string, Item>({
    maxSize,
    sizeCalculation: ({ size }) => size,
    dispose({ labels, visitor, size }, key) {
      shares.delete(visitor, key, size)
      for (const label of labels) {
        const keys = keysByLabel.get(label)
        if (keys?.delete(key) && !keys.size) keysByLabel.delete(label)
      }
    },
  })

  function makeRoom(visitor: string, size: number): void {
    while (items.calculatedSize + size > maxSize) {
      const excess = shares.findExcess(visitor, maxSize * MAX_SHARE)
      if (excess === undefined) return
      items.delete(excess)
    }
  }

  return {
    get(key) {
      const item = items.get(key)
      if (item) shares.use(item.visitor, key)
      return { entry: item && item.entry.keepUntil > Date.now() ? item.entry : undefined }
    },

    set(key, entry, { resource, visitor }) {
      const tags = tagLabelsOf(entry, tagHeader)
      const labels = [...labelsOf(resource), ...tags]
      const size = entry.body.byteLength + JSON.stringify([entry.headers, labels]).length + ENTRY_OVERHEAD + tags.length * TAG_OVERHEAD
      items.delete(key)
      if (size > maxSize) return

      makeRoom(visitor, size)
      // Copied, because the bytes are a view of a larger buffer that would stay alive with them.
      items.set(key, { entry: { ...entry, body: new Uint8Array(entry.body) }, labels, visitor, size })
      shares.add(visitor, key, size)
      for (const label of labels) keysByLabel.set(label, (keysByLabel.get(label) ?? new Set<string>()).add(key))
    },

    delete: key => void items.delete(key),

    invalidate(targets) {
      const covered = targets.flatMap(target => [...keysByLabel.get(labelOf(target)) ?? []])
      for (const key of covered) items.delete(key)
    },
  }
}
