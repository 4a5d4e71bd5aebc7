import { useStorage } from 'nitropack/runtime'
import { ProxyError } from '../../shared/errors'
import type { Untyped } from '../../shared/types'

export interface Mount {
  getMany: (keys: string[]) => Promise<unknown[]>
  set: (key: string, value: string | object, seconds: number) => Promise<void>
  remove: (key: string) => Promise<void>
  /** Runs a Lua script on one key. Only Redis has it. */
  evaluate?: (script: string, key: string, ...args: (string | number)[]) => Promise<unknown>
}

export function openMount(name: string): Mount {
  const storage = useStorage()
  const { base, driver } = storage.getMount(`${name}:`)
  if (!base) throw new ProxyError('NOT_CONFIGURED', `Nitro has no storage mount "${name}". Add it to \`nitro.storage\`.`)

  const redis: Untyped = driver.name === 'redis' ? driver.getInstance?.() : undefined
  // Without a listener, ioredis prints a stack trace each time that it fails to reconnect.
  redis?.on('error', () => {})

  return {
    async getMany(keys) {
      // The keys of one MGET must share a slot in a cluster, which these do not.
      if (redis?.isCluster) return Promise.all(keys.map(key => storage.getItem(`${name}:${key}`)))
      return (await storage.getItems(keys.map(key => `${name}:${key}`))).map(({ value }) => value)
    },
    set: (key, value, ttl) => storage.setItem(`${name}:${key}`, value, { ttl }),
    remove: key => storage.removeItem(`${name}:${key}`),
    evaluate: redis && ((script, key, ...args) => redis.eval(script, 1, [(driver.options as Untyped)?.base, key].filter(Boolean).join(':'), ...args)),
  }
}
