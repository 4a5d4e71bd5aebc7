import { setTimeout as sleep } from 'node:timers/promises'
import Redis from 'ioredis'
import { digest } from 'ohash'
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { SECRETS, useRig } from '../support/rig'
import { freePort, rawRequest, startApp } from '../support/server'
import { shieldEnv, startRedis, times } from '../support/shield'

const port = await freePort()
let redis = await startRedis(port)
const client = new Redis({ port, host: '127.0.0.1', retryStrategy: () => 50 }).on('error', () => {})
const env = rig => ({ ...shieldEnv(rig), REDIS_URL: `redis://127.0.0.1:${port}` })
const rig = useRig({ fixture: 'shield', env })

let second
beforeAll(async () => {
  second = await startApp('shield', env(rig))
})
afterEach(() => client.flushall())
afterAll(() => Promise.all([client.disconnect(), second.close(), redis.close()]))

function post(app, id, call, headers) {
  return rawRequest(app.origin, `/api/__api_party/${id}`, { method: 'POST', headers, body: JSON.stringify(call) })
}

function serve(path = 'posts/1') {
  rig.api.on(path, (res, _call, { count }) => sendJson(res, count, 200, { 'cache-control': 'max-age=60' }))
}

const read = async (app, path = 'posts/1', headers = {}) => (await post(app, 'shared', { path, headers })).json()
const isCaching = async (path = 'posts/1') => await read(rig.app, path) === await read(rig.app, path)
const linesWith = text => rig.app.log.split('\n').filter(line => line.includes(text))

describe('two instances', () => {
  it('share entries, bytes and all, but not across credentials', async () => {
    serve()
    expect([await read(rig.app), await read(second), await read(second, 'posts/1', { 'x-token': 'mine' })]).toEqual([1, 1, 2])

    const bytes = Buffer.from([0, 255, 128, 10])
    rig.api.reply('file', 200, { 'cache-control': 'max-age=60', 'content-type': 'image/png' }, bytes)
    await post(rig.app, 'shared', { path: 'file' })
    const reply = await post(second, 'shared', { path: 'file' })
    expect(reply).toMatchObject({ bytes, headers: { 'content-type': 'image/png', 'cache-status': expect.stringContaining('hit') } })
  })

  it('share invalidations', async () => {
    for (const path of ['posts', 'posts/1', 'posts/2']) serve(path)
    const readAll = () => Promise.all(['posts', 'posts/1', 'posts/2'].map(path => read(second, path)))
    await readAll()
    await post(rig.app, 'shared', { path: 'posts/1/comments', method: 'POST' })
    expect(await readAll()).toEqual([1, 2, 1])
    await rig.nitro(({ invalidateApiCache }) => invalidateApiCache({ endpoint: 'shared', path: 'posts' }))
    expect([await readAll(), await readAll()]).toEqual([[2, 3, 2], [2, 3, 2]])
  })

  it('do not keep a reply that the other\'s write has overtaken', async () => {
    rig.api.on('posts', (res, _call, { count }) => {
      const delay = count === 1 ? 300 : 0
      setTimeout(() => sendJson(res, count, 200, { 'cache-control': 'max-age=60' }), delay)
    })
    const early = read(rig.app, 'posts')
    await expect.poll(() => rig.api.calls.length).toBe(1)
    await post(second, 'shared', { path: 'posts/1', method: 'DELETE' })
    expect([await early, await read(second, 'posts')]).toEqual([1, 2])
  })

  it('do not join a request that began before the other\'s write', async () => {
    rig.api.on('posts', (res, _call, { count }) => setTimeout(() => sendJson(res, count, 200, { 'cache-control': 'max-age=60' }), 500))
    const early = read(rig.app, 'posts')
    await expect.poll(() => rig.api.calls.length).toBe(1)
    await post(second, 'shared', { path: 'posts/1', method: 'DELETE' })
    expect(await Promise.all([early, read(rig.app, 'posts'), read(rig.app, 'posts')])).toEqual([1, 2, 2])
  })

  it('keep one rate between them', async () => {
    await times(12, index => post(index % 2 ? second : rig.app, 'paced', { path: 'a' }))
    const arrivals = rig.api.calls.map(call => call.time)
    expect(arrivals).toHaveLength(12)
    expect(arrivals.at(-1) - arrivals[0]).toBeGreaterThan(1400)
    for (let index = 3; index < 12; index++) expect(arrivals[index] - arrivals[index - 3]).toBeGreaterThan(400)
  })

  it('count a visitor once', async () => {
    const statuses = []
    for (const app of [rig.app, second, rig.app]) statuses.push((await post(app, 'meteredShared', { path: 'a' })).status)
    expect(statuses).toEqual([200, 200, 429])
  })
})

describe('what is stored', () => {
  it('has a version, expires, and shows no secret', async () => {
    serve()
    await post(rig.app, 'shared', { path: 'other', method: 'POST' })
    await read(rig.app, 'posts/1', { 'x-token': 'visitor-secret' })
    const keys = await client.keys('*')
    expect(keys.filter(key => key.startsWith('app:partyline:shared:'))).toHaveLength(3)
    for (const key of keys) expect(await client.ttl(key)).toBeGreaterThan(0)
    expect(keys + await client.mget(keys)).not.toMatch(new RegExp([...Object.values(SECRETS), 'visitor-secret'].join('|')))

    const entry = keys.find(key => key.includes(':entry:'))
    expect([JSON.parse(await client.get(entry)).version, await client.ttl(entry) <= 60]).toEqual([1, true])
  })

  it('is still a hit under the key that 0.1.0 gave it', async () => {
    serve()
    await read(rig.app, 'posts/1', { 'accept-language': 'en' })
    const keyFor = (language) => {
      const headers = [`accept-language:${language}`, `authorization:Bearer ${SECRETS.token}`, `x-api-key:${SECRETS.header}`]
      return `app:partyline:shared:entry:${digest([`${rig.api.url}/posts/1?api_key=${SECRETS.key}`, ...headers].join('\n'))}`
    }
    await client.rename(keyFor('en'), keyFor('EN, de'))
    expect(await read(rig.app, 'posts/1', { 'accept-language': 'EN, de' })).toBe(1)
  })

  it('is a miss when its version is unknown or it is damaged, and is replaced', async () => {
    serve()
    await read(rig.app)
    const [key] = await client.keys('*:entry:*')
    const changes = [
      text => text.replace('"version":1', '"version":2'),
      text => text.slice(0, -20),
      text => text.replace('\\"status\\":200', '\\"status\\":201'),
      () => '42',
    ]

    for (const [index, change] of changes.entries()) {
      await client.set(key, change(await client.get(key)))
      expect([await read(rig.app), await read(rig.app)]).toEqual([index + 2, index + 2])
      expect(linesWith('damaged')).toHaveLength(index ? 1 : 0)
    }
  })
})

describe('when Redis', () => {
  it('is down, calls go to the API, the log says so once, and caching resumes', async () => {
    serve()
    await read(rig.app)
    await redis.close()

    const started = Date.now()
    for (let count = 2; count < 20; count++) expect(await read(rig.app)).toBe(count)
    expect(Date.now() - started).toBeLessThan(2500)
    expect((await times(4, () => post(rig.app, 'paced', { path: 'a' }))).map(reply => reply.status)).toEqual([200, 200, 200, 200])
    expect(rig.api.last.time - rig.api.callsTo('a')[0].time).toBeGreaterThan(400)
    await sleep(1500)
    expect(rig.app.log.trim().split('\n')).toEqual([expect.stringContaining('The storage "redis" failed')])

    redis = await startRedis(port)
    await expect.poll(isCaching, { timeout: 10_000, interval: 200 }).toBe(true)
    expect(linesWith('is back.').filter(line => !line.includes('failed'))).toHaveLength(1)
  })

  it('is slow, calls do not wait, and a write made meanwhile is not lost', async () => {
    serve()
    await expect.poll(isCaching).toBe(true)
    const cached = await read(rig.app)
    process.kill(redis.pid, 'SIGSTOP')

    const started = Date.now()
    await times(5, () => read(rig.app, 'other'))
    await post(rig.app, 'shared', { path: 'posts/1', method: 'PUT' })
    process.kill(redis.pid, 'SIGCONT')
    expect(Date.now() - started).toBeLessThan(1500)
    expect(linesWith('failed')).toHaveLength(1)

    await expect.poll(() => rig.app.log, { timeout: 10_000 }).toContain('"redis" is back')
    expect(await read(rig.app)).toBeGreaterThan(cached)
    expect(await isCaching()).toBe(true)
  })
})

it('a store that takes one write a second for a key loses no invalidation, and is not taken for down', async () => {
  for (const path of ['posts', 'other']) serve(path)
  const get = async path => (await post(rig.app, 'stingy', { path })).json()
  const write = () => post(rig.app, 'stingy', { path: 'posts', method: 'POST' })
  expect(await get('other')).toBe(1)

  await write()
  const between = await get('posts')
  await times(3, write)
  expect(await get('posts')).toBeGreaterThan(between)
  expect(await get('other')).toBe(1)
  expect(linesWith('storage')).toEqual([])
})
