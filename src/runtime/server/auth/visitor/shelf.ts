import type { Mount } from '../../sharing/mount'

/** Where records are kept. All that instances agree on comes of `swap`. */
export interface Shelf {
  read: (key: string) => Promise<string | undefined>
  /** Replaces a record, unless it is no longer `before`. `undefined` stands for none. */
  swap: (key: string, before: string | undefined, after: string | undefined) => Promise<boolean>
}

/** ioredis sends a command again if the connection broke before its answer, so a swap that has happened counts as done. */
const SWAP = `
local found = redis.call('GET', KEYS[1]) or ''
if found == ARGV[2] then return 1 end
if found ~= ARGV[1] then return 0 end
if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[2], 'EX', ARGV[3]) end
return 1`

/** Each record is kept for `seconds` after it was written. */
export function createShelf(mount: Mount | undefined, seconds: number): Shelf {
  if (!mount) return inMemory(seconds)
  const { evaluate } = mount
  if (!evaluate) return inPlainMount(mount, seconds)
  return {
    read: key => readFrom(mount, key),
    swap: async (key, before = '', after = '') => !!await evaluate(SWAP, key, before, after, seconds),
  }
}

async function readFrom(mount: Mount, key: string): Promise<string | undefined> {
  const [record] = await mount.getMany([key])
  return record == null ? undefined : String(record)
}

function inMemory(seconds: number): Shelf {
  /** The oldest first. */
  const records = new Map<string, { record: string, until: number }>()

  return {
    read: async key => records.get(key)?.record,

    async swap(key, before, after) {
      if (records.get(key)?.record !== before) return false
      records.delete(key)
      if (after) records.set(key, { record: after, until: Date.now() + seconds * 1000 })

      for (const [old, { until }] of records) {
        if (until > Date.now()) break
        records.delete(old)
      }
      return true
    },
  }
}

/** Such a mount cannot compare and set in one step, so only this instance's swaps take turns. */
function inPlainMount(mount: Mount, seconds: number): Shelf {
  const turns = new Map<string, Promise<unknown>>()

  function inTurn<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = Promise.resolve(turns.get(key)).then(work)
    const turn: Promise<unknown> = result.catch(() => {}).then(() => turns.get(key) === turn && turns.delete(key))
    turns.set(key, turn)
    return result
  }

  return {
    async read(key) {
      const record = await readFrom(mount, key)
      // A file is empty while it is written.
      return record === '' ? inTurn(key, () => readFrom(mount, key)) : record
    },

    swap: (key, before, after) => inTurn(key, async () => {
      if (await readFrom(mount, key) !== before) return false
      await (after ? mount.set(key, after, seconds) : mount.remove(key))
      return true
    }),
  }
}
