import { digest } from 'ohash'
import { describeCause, warn } from '../log'
import { wasTaken } from '../sharing/storage'
import type { SharedStorage } from '../sharing/storage'
import { decodeEntry, encodeEntry } from './format'
import type { StoredEntry, TagState } from './format'
import { hasTags, labelOf, labelsOf, MAX_KEEP_SECONDS, tagLabelsOf } from './store'
import type { CacheStore } from './store'

/** A little more than the second in which Cloudflare KV takes no other write to a key. */
const WRITE_INTERVAL = 1100

/** A stamp must outlast every entry that was stored before it. */
const STAMP_SECONDS = MAX_KEEP_SECONDS * 2

const HOUR = 60 * 60_000

/** Each purge by tag stamps this first. While it stays the same, no tag's own stamp need be read. */
const ANY_TAG = '#'

/**
 * Entries in a Nitro storage mount. Such a store cannot find keys by path, so an invalidation deletes nothing:
 * it gives a label a new stamp, and an entry counts only while the stamps of all its labels are as it found them.
 */
export function createSharedStore(storage: SharedStorage, endpointId: string, tagHeader?: string): CacheStore {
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

  async function invalidateLabels(labels: string[]): Promise<void> {
    const outcomes = await Promise.all(labels.map(invalidateLabel))
    // Otherwise the store would come back with entries that a write has made wrong.
    if (outcomes.includes(false)) storage.beforeResuming(restampAll)
  }

  const readStamps = (labels: string[]): Promise<unknown[] | undefined> => storage.attempt(() => mount.getMany(labels.map(stampKey)))

  function readEntry(record: unknown, stamps: string): StoredEntry | undefined {
    try {
      const stored = record == null ? undefined : decodeEntry(record)
      return stored?.stamps === stamps && stored.entry.keepUntil > Date.now() ? stored : undefined
    }
    catch (error) {
      const message = `${endpointId}: a cache entry is damaged (${describeCause(error)}), and is fetched anew.`
      warn(`${endpointId} damaged`, message, HOUR)
    }
  }

  async function isPurged({ entry, tagState }: StoredEntry, lastPurge: string): Promise<boolean> {
    const labels = tagLabelsOf(entry, tagHeader)
    if (!labels.length || lastPurge === (tagState?.lastPurge ?? '')) return false
    const stamps = await readStamps(labels)
    return !stamps || (tagState ? hashStamps(stamps) !== tagState.stamps : stamps.some(Boolean))
  }

  /** Gives nothing if there has been a purge since `lastPurge`. That is read last, since a purge writes it first. */
  async function readTagState(labels: string[], lastPurge = ''): Promise<TagState | undefined> {
    const stamps = await readStamps(labels)
    const latest = await readStamps([ANY_TAG])
    return stamps && latest && (latest[0] ?? '') === lastPurge ? { lastPurge, stamps: hashStamps(stamps) } : undefined
  }

  return {
    async get(key, resource) {
      const labels = [...labelsOf(resource), ...tagHeader ? [ANY_TAG] : []]
      const values = await storage.attempt(() => mount.getMany([entryKey(key), ...labels.map(stampKey)]))
      if (!values) return {}

      const [record, ...rest] = values
      const lastPurge = String((tagHeader && rest.pop()) ?? '')
      const stamps = JSON.stringify(rest)
      const stored = readEntry(record, stamps)
      return { stamps, lastPurge, entry: stored && !await isPurged(stored, lastPurge) ? stored.entry : undefined }
    },

    async set(key, entry, { stamps, lastPurge }) {
      const seconds = Math.ceil((entry.keepUntil - Date.now()) / 1000)
      if (!stamps || seconds <= 0) return

      const labels = tagLabelsOf(entry, tagHeader)
      const tagState = labels.length ? await readTagState(labels, lastPurge) : undefined
      if (labels.length && !tagState) return
      await storage.attempt(() => wasTaken(mount.set(entryKey(key), encodeEntry(entry, stamps, tagState), seconds)))
    },

    async delete(key) {
      await storage.attempt(() => wasTaken(mount.remove(entryKey(key))))
    },

    async invalidate(targets) {
      if (hasTags(targets)) await invalidateLabels([ANY_TAG])
      await invalidateLabels([...new Set(targets.map(labelOf))])
    },
  }
}

function newStamp(): string {
  return `s${crypto.randomUUID()}`
}

function hashStamps(stamps: unknown[]): string {
  return digest(JSON.stringify(stamps))
}
