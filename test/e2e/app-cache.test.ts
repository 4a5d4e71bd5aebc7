import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useRig } from '../support/rig'

const rig = useRig()
const browser = { side: 'browser' }

describe.each([browser, { side: 'ssr' }])('the app\'s cache in $side', (way) => {
  it('is off for $name unless the call asks', async () => {
    expect(await rig.run(way, async ({ $shop }) => {
      const counts = []
      for (const cache of [undefined, undefined, true, true, 'no-store']) counts.push((await $shop('a', { cache })).count)
      return counts
    })).toEqual([1, 2, 3, 3, 4])
  })

  it('shares one request among equal calls in flight, and gives each its own copy', async () => {
    expect(await rig.run(way, async ({ $shop }) => {
      const results = await Promise.all([{ a: 1, b: 2 }, { b: 2, a: 1 }].map(query => $shop('a', { cache: true, query })))
      results[0].query.a = 'changed'
      return [results[1].query.a, (await $shop('/a', { cache: true, query: { a: 1, b: 2 } })).query.a]
    })).toEqual(['1', '1'])
    expect(rig.api.calls).toHaveLength(1)
  })

  it('keeps apart calls that differ in anything that selects the reply', async () => {
    await rig.run(way, async ({ $shop, $plain }) => {
      const form = (value) => {
        const data = new FormData()
        data.append('a', value)
        return data
      }
      const bodies = [
        undefined, null, 'null', { a: 1 }, { a: '1' },
        form('1'), form('2'), new URLSearchParams('a=1'),
        new Uint8Array([1]), new Uint8Array([2]), new Blob(['a']), new Blob(['b']),
      ]
      const all = [
        {},
        { query: { a: 1 } },
        { headers: { a: '1' } },
        { responseType: 'text' },
        { onRequest: ({ options }) => options.query.b = 1 },
        ...bodies.map(body => ({ method: 'POST', body })),
      ]
      await Promise.all([...all.map(options => $shop('a', { cache: true, ...options })), $plain('a', { cache: true })])
    })
    expect(rig.api.calls).toHaveLength(18)
  })

  it.each(['request', 'response:shop'])('gives the hook %s a real signal for a shared request', async (name) => {
    expect(await rig.run(way, async ({ $shop, hook }, name) => {
      let signal
      hook(`api-party:${name}`, ({ options }) => void (signal = options.signal))
      await $shop('a', { cache: true })
      return signal instanceof AbortSignal
    }, name)).toBe(true)
  })

  it('goes on for the others when one caller leaves, and stops when all have', async () => {
    rig.api.on('slow', res => setTimeout(() => sendJson(res, 'done'), 200))
    rig.api.hang('never')
    expect(await rig.run(way, async ({ $shop, sleep }) => {
      const controller = new AbortController()
      const { signal } = controller
      const calls = [
        $shop('slow', { cache: true, signal }),
        $shop('slow', { cache: true }),
        $shop('never', { cache: true, signal }),
        $shop('never', { cache: true, signal }),
      ]
      const results = Promise.all(calls.map(call => call.catch(error => error.name)))
      await sleep(100)
      controller.abort()
      return results
    })).toEqual(['AbortError', 'done', 'AbortError', 'AbortError'])
    await expect.poll(() => rig.api.calls.map(call => [call.path, call.aborted]).sort()).toEqual([['never', true], ['slow', false]])
  })

  it('stores no failure and no stream', async () => {
    rig.api.on('flaky', (res, _call, { count }) => sendJson(res, count, count === 1 ? 404 : 200))
    rig.api.reply('events', 200, { 'content-type': 'text/event-stream' }, 'data: 1\n\n')
    expect(await rig.run(way, async ({ $shop }) => {
      const statuses = [(await $shop.safe('flaky', { cache: true })).status, (await $shop.safe('flaky', { cache: true })).status]
      const streams = await Promise.all([$shop('events', { cache: true }), $shop('events', { cache: true })])
      return [statuses, await Promise.all(streams.map(stream => new Response(stream).text()))]
    })).toEqual([[404, 200], ['data: 1\n\n', 'data: 1\n\n']])
  })

  it('expires by maxAge', async () => {
    expect(await rig.run(way, async ({ $shop, sleep }) => {
      const read = async () => (await $shop('a', { cache: { maxAge: 0.3 } })).count
      return [await read(), await read(), await sleep(350).then(read)]
    })).toEqual([1, 1, 2])
  })

  it('holds 200 entries, and drops the one that was used least recently', async () => {
    expect(await rig.run(way, async ({ $shop }) => {
      const read = async path => (await $shop(path, { cache: true })).count
      await read('old')
      await read('used')
      for (let index = 0; index < 199; index++) await Promise.all([read(`filler/${index}`), read('used')])
      return [await read('used'), await read('old')]
    })).toEqual([1, 2])
  })

  it('drops what a successful write has changed, and nothing else', async () => {
    rig.api.on('posts/2', (res, call, { count }) => sendJson(res, { count }, call.method === 'GET' ? 200 : 422))
    expect(await rig.run(way, async ({ $shop, $plain }) => {
      const paths = ['posts', 'posts?page=2', 'posts/1', 'posts/1/comments', 'posts/10', 'posts/2', 'users']
      const readAll = () => Promise.all([...paths.map(path => $shop(path, { cache: true })), $plain('posts/1/likes', { cache: true })])
      const before = await readAll()
      await $shop('/posts/1', { method: 'PATCH' })
      await $shop.safe('posts/2', { method: 'PATCH' })
      return (await readAll()).map((after, index) => after.count !== before[index].count)
    })).toEqual([true, true, true, true, false, false, false, false])
  })

  it('does not store a read that a write has overtaken', async () => {
    rig.api.on('posts', (res, call, { count }) => setTimeout(() => sendJson(res, count), count === 1 ? 200 : 0))
    expect(await rig.run(way, async ({ $shop, sleep }) => {
      const early = $shop('posts', { cache: true })
      await sleep(50)
      await $shop('posts', { method: 'POST' })
      return [await early, await $shop('posts', { cache: true })]
    })).toEqual([1, 3])
  })
})

describe('invalidation', () => {
  it.each([
    [{ endpoint: 'shop' }, 2],
    [{ endpoint: 'plain' }, 1],
    [{ path: '/count/' }, 2],
    [{ path: 'coun' }, 1],
    [{ tags: ['other', 'counts'] }, 2],
    [{ endpoint: 'shop', tags: ['other'] }, 1],
  ])('with %j leaves the page at call %i', async (filter, count) => {
    const page = await rig.open('/count')
    await rig.run(browser, ({ invalidateApiData }, filter) => invalidateApiData(filter), filter, { page })
    expect(await page.json('#data')).toMatchObject({ count })
  })

  it.each([
    ['count/1', undefined, 1],
    ['count/1', true, 2],
    ['other', true, 1],
    ['other', { path: 'count' }, 2],
    ['other', [{ tags: ['counts'] }], 2],
  ])('by a write to %s with `invalidate: %j` leaves the page at call %i', async (path, invalidate, count) => {
    const page = await rig.open('/count')
    await rig.run(browser, ({ $shop }, { path, invalidate }) => $shop(path, { method: 'POST', invalidate }), { path, invalidate }, { page })
    expect(await page.json('#data')).toMatchObject({ count })
  })

  it('drops data that is not on screen, without loading it', async () => {
    const page = await rig.open('/count')
    await page.navigate('/blank')
    await page.waitForSelector('text=Blank')
    await rig.run(browser, ({ invalidateApiData }) => invalidateApiData(), undefined, { page })
    expect(rig.api.calls).toHaveLength(1)
    await page.navigate('/count')
    expect(await page.json('#data')).toMatchObject({ count: 2 })
  })
})

it('hands a string to the browser\'s HTTP cache', async () => {
  rig.api.on('a', (res, _call, { count }) => sendJson(res, count, 200, { 'cache-control': 'max-age=60' }))
  const counts = await rig.run({ side: 'browser', transport: 'path' }, async ({ $shop }) => [
    await $shop('a'),
    await $shop('a'),
    await $shop('a', { cache: 'reload' }),
  ])
  expect(counts).toEqual([1, 1, 2])
})
