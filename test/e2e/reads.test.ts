import Redis from 'ioredis'
import { digest } from 'ohash'
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { hold, labPath, leaveAndReturn, runIn } from '../support/lab'
import { override, useRig, variable, WAYS } from '../support/rig'
import { freePort, rawRequest, startApp } from '../support/server'
import { startRedis, times } from '../support/shield'

const redisPort = await freePort()
const redisServer = await startRedis(redisPort)
const redis = new Redis(redisPort, '127.0.0.1')
const envOf = ({ api }) => ({ ...override('search', 'URL', api.url), [variable('shared', 'URL')]: api.url, REDIS_URL: `redis://127.0.0.1:${redisPort}` })
const rig = useRig({ fixture: 'graphql', env: envOf })
const SEARCH = 'indexes/films/search'
let second

beforeAll(async () => void (second = await startApp('graphql', envOf(rig))))
afterAll(() => Promise.all([redis.disconnect(), second.close(), redisServer.close()]))
beforeEach(async () => {
  await redis.flushall()
  await rig.nitro(({ invalidateApiCache }) => Promise.all(['search', 'searchPath'].map(endpoint => invalidateApiCache({ endpoint }))))
})

const search = (body, more) => rig.post('search', { path: SEARCH, method: 'POST', body, ...more })

describe('a read by POST', () => {
  it.each(WAYS)('is retried and cached by its body, from $side over $transport', async (way) => {
    rig.api.on(SEARCH, (res, { body }, { count }) => sendJson(res, JSON.parse(body).q, count === 1 ? 503 : 200))
    const ask = async q => (await rig.call(way, 'search', SEARCH, { method: 'POST', body: { q } })).data

    expect([await ask('a'), await ask('b'), await ask('a'), rig.api.calls.length]).toEqual(['a', 'b', 'a', 3])
  })

  it('shares one request with equal calls, and drops nothing', async () => {
    await rig.post('search', { path: 'indexes/films' })
    rig.api.on(SEARCH, res => setTimeout(() => sendJson(res, []), 100))

    await times(10, () => search({ q: 'a' }))
    await rig.post('search', { path: 'indexes/films' })

    expect(rig.api.calls.map(call => call.method)).toEqual(['GET', 'POST'])
  })

  it('is told from one with other bytes, another method or another type', async () => {
    const send = (body, method = 'POST', type = 'application/octet-stream') => rig.get('searchPath', SEARCH, { method, body, headers: { 'content-type': type } })

    for (let round = 0; round < 2; round++) {
      for (const byte of [0xFE, 0xFF]) await send(Buffer.from([byte]))
      await send(Buffer.from([0xFF]), 'POST', 'text/plain')
      await send('')
      await rig.get('searchPath', SEARCH)
      await rig.post('searchPath', { path: SEARCH, method: 'QUERY', body: {} })
    }

    expect(rig.api.calls).toHaveLength(6)
  })

  it.each([
    ['is too large', () => search({ q: 'x'.repeat(300_000) })],
    ['names another method', () => search({}, { headers: { 'x-http-method-override': 'DELETE' } })],
    ['no rule names', () => search({}, { path: 'indexes/films/documents' })],
  ])('is not cached if it %s', async (_name, send) => {
    await send()
    await send()

    expect(rig.api.calls).toHaveLength(2)
  })

  it('is kept in the app, drops nothing there, and is dropped by a write', async () => {
    rig.api.on(SEARCH, (res, _call, { count }) => sendJson(res, count, 200, { 'cache-control': 'no-store' }))
    const path = labPath({ a: ({ useSearchData }) => useSearchData('indexes/films/search', { method: 'POST', body: { q: 'a' } }) })
    const page = await rig.open(path)
    const send = path => runIn(page, ({ $search }, path) => $search(path, { method: 'POST', body: { q: 'b' } }), path)

    await leaveAndReturn(page, path, () => send(SEARCH))
    expect((await page.json('#a')).data).toBe(1)

    await leaveAndReturn(page, path, () => send('indexes/films'))
    expect((await page.json('#a')).data).toBe(3)
  })
})

describe.each(['search', 'shared'])('tags on "%s"', (id) => {
  const MANY = Array.from({ length: 900 }, (_, index) => `a-tag-of-some-length-${index}`)
  const purge = tags => rig.nitro(({ invalidateApiCache }, filter) => invalidateApiCache(filter), { endpoint: id, tags })
  /** With shared storage, another instance than the one that purges. */
  const get = path => rawRequest((id === 'shared' ? second : rig.app).origin, `/api/__api_party/${id}`, { method: 'POST', body: JSON.stringify({ path }) })
  const countsOf = paths => Promise.all(paths.map(async path => (await get(path)).json()))
  const serve = (path, tags) => rig.api.on(path, (res, _call, { count }) => sendJson(res, count, 200, tags && { 'surrogate-key': tags }))

  it('drop the replies that have any of them, and no others', async () => {
    const tagsByPath = { spaces: 'a b', commas: 'c,d, B', lines: ['e', 'b'], many: MANY.join(' '), none: undefined }
    for (const [path, tags] of Object.entries(tagsByPath)) serve(path, tags)
    const paths = Object.keys(tagsByPath)
    await countsOf(paths)

    await purge([])
    await purge(['b', 'unknown'])
    expect(await countsOf(paths)).toEqual([2, 1, 2, 1, 1])

    await purge(['d', MANY.at(-1)])
    expect(await countsOf(paths)).toEqual([2, 2, 2, 2, 1])
    expect((await get('many')).headers['surrogate-key']).toBeUndefined()
  })

  it('keep a reply that was on its way from being stored or joined', async () => {
    const api = hold(rig.api, 'slow')
    const first = get('slow')
    await expect.poll(() => api.waiting).toHaveLength(1)

    await purge(['a'])
    serve('slow', 'a')
    expect((await get('slow')).json()).toBe(2)
    await purge(['a'])
    sendJson(api.waiting[0], 'old', 200, { 'surrogate-key': 'a' })
    await first

    expect((await get('slow')).json()).toBe(3)
  })

  if (id !== 'shared') return

  it('cost a write each to purge, and a hit one read while there is no purge', async () => {
    const commands = async (work) => {
      await redis.config('RESETSTAT')
      await work()
      return (await redis.info('commandstats')).match(/cmdstat_(?!config)\w+:calls=\d+/g)
    }
    serve('many', MANY.join(' '))

    expect(await commands(() => purge(['x', 'y', 'z']))).toEqual(['cmdstat_set:calls=4'])
    await get('many')
    expect(await commands(() => get('many'))).toEqual(['cmdstat_mget:calls=1'])
  })

  it('reach an entry that was stored without them, which is a hit until then', async () => {
    serve('old', 'a')
    await get('old')
    const [key] = await redis.keys('*:entry:*')
    const { tagState: _state, ...fields } = JSON.parse(JSON.parse(await redis.get(key)).data)
    const data = JSON.stringify(fields)
    await redis.set(key, JSON.stringify({ version: 1, checksum: digest(data), data }))

    await purge(['other'])
    const before = await countsOf(['old'])
    await purge(['a'])

    expect([...before, ...await countsOf(['old'])]).toEqual([1, 2])
  })
})

it.each([
  [{ endpoint: 'loose', tags: ['a'] }, 'needs `cache.tagHeader`'],
  [{ endpoint: 'search', tags: 'a' }, 'must be an array of strings'],
  [{ endpoint: 'search', tags: null }, 'must be an array of strings'],
])('invalidateApiCache refuses %j', async (filter, complaint) => {
  const env = { ...envOf(rig), [variable('loose', 'URL')]: rig.api.url }
  const app = await startApp('graphql', env)
  const job = { source: String(({ invalidateApiCache }, filter) => invalidateApiCache(filter)), arg: filter }

  const { text } = await rawRequest(app.origin, rig.urlOf('nitro', job)).finally(app.close)

  expect(decodeURIComponent(text)).toContain(complaint)
})
