import { ProxyError } from '../../shared/errors'
import type { HostStorage } from '../host'

export interface Mount {
  getMany: (keys: string[]) => Promise<unknown[]>
  set: (key: string, value: string | object, seconds: number) => Promise<void>
  remove: (key: string) => Promise<void>
  /** Runs a Lua script on one key. Only Redis has it. */
  evaluate?: (script: string, key: string, ...args: (string | number)[]) => Promise<unknown>
}

/** The part of ioredis that is used. */
interface Redis {
  isCluster: boolean
  on: (event: 'error', listener: () => void) => void
  eval: (script: string, keyCount: number, ...args: (string | number)[]) => Promise<unknown>
}

export function openMount(storage: HostStorage, name: string): Mount {
  const { base, driver } = storage.getMount(`${name}:`)
  if (!base) throw new ProxyError('NOT_CONFIGURED', `Nitro has no storage mount "${name}". Add it to \`nitro.storage\`.`)

  const inMount = (key: string): string => `${name}:${key}`
  const redis = driver.name === 'redis' ? connect(driver.getInstance?.()) : undefined

  async function evaluate(script: string, key: string, ...args: (string | number)[]): Promise<unknown> {
    // As unstorage spells it.
    const wholeKey = [...driver.options?.base?.split(/[:/\\]/) ?? [], key].filter(Boolean).join(':')
    return (await redis)!.eval(script, 1, wholeKey, ...args)
  }

  return {
    async getMany(keys) {
      // The keys of one MGET must share a slot in a cluster, which these do not.
      if ((await redis)?.isCluster) return Promise.all(keys.map(key => storage.getItem(inMount(key))))
      return (await storage.getItems(keys.map(inMount))).map(({ value }) => value)
    },
    set: (key, value, ttl) => storage.setItem(inMount(key), value, { ttl }),
    remove: key => storage.removeItem(inMount(key)),
    evaluate: redis && evaluate,
  }
}

/** unstorage 2 loads its client when that is first asked for, and gives a promise. */
function connect(instance: unknown): Promise<Redis> {
  const client = Promise.resolve(instance as Redis)
  // Without a listener, ioredis prints a stack trace each time that it fails to reconnect.
  client.then(redis => redis.on('error', () => {})).catch(() => {})
  return client
}
