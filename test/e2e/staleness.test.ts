import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { labPath, leave, leaveAndReturn, runIn, visit } from '../support/lab'
import { useRig } from '../support/rig'

const rig = useRig()
const dataOf = async (page, part = 'a') => (await page.json(`#${part}`)).data
const countOn = async (page, part) => (await dataOf(page, part)).count

/** The first reply comes from SSR, or from a call in the browser. */
async function start(side, path) {
  if (side === 'ssr') return rig.open(path)
  const page = await rig.open('/blank')
  await visit(page, path)
  return page
}

describe.each(['ssr', 'browser'])('data that was first fetched in %s', (side) => {
  const keyed = labPath({ a: ({ useShopData }) => useShopData('a', { key: 'mine' }) })

  it.each([
    ['nothing', () => {}, 1],
    ['clearNuxtData()', ({ clearNuxtData }) => clearNuxtData(), 2],
    ['clearNuxtData(key)', ({ clearNuxtData }) => clearNuxtData('mine'), 2],
    ['clearNuxtData(filter)', ({ clearNuxtData }) => clearNuxtData(key => key.startsWith('mi')), 2],
    ['clearNuxtData(another key)', ({ clearNuxtData }) => clearNuxtData('other'), 1],
    ['refreshNuxtData(key)', ({ refreshNuxtData }) => refreshNuxtData('mine'), 2],
    ['refreshNuxtData(another key)', ({ refreshNuxtData }) => refreshNuxtData('other'), 1],
  ])('is asked for again only if it should be, after %s off screen', async (_name, step, count) => {
    const page = await start(side, keyed)
    await leaveAndReturn(page, keyed, () => runIn(page, step))
    expect(await countOn(page)).toBe(count)
  })

  it('is asked for again if its component clears it as it goes', async () => {
    const path = labPath({
      a: ({ useShopData, onUnmounted, clearNuxtData }) => {
        onUnmounted(() => clearNuxtData('mine'))
        return useShopData('a', { key: 'mine' })
      },
    })
    const page = await start(side, path)
    await leaveAndReturn(page, path)
    expect(await countOn(page)).toBe(2)
  })

  it('is gone from useNuxtData off screen, as that of useFetch is', async () => {
    const page = await start(side, keyed)
    await leave(page)
    expect(await runIn(page, ({ useNuxtData }) => typeof useNuxtData('mine').data.value)).toBe('undefined')
  })

  it('follows a `getCachedData` of the call\'s own', async () => {
    const path = labPath({
      a: ({ useShopData }) => useShopData('a', { getCachedData: (key, app) => app.isHydrating ? app.payload.data[key] : undefined }),
    })
    const page = await start(side, path)
    await leaveAndReturn(page, path)
    expect(await countOn(page)).toBe(2)
  })

  it.each([
    ['onRequest', ({ useShopData, state }) => useShopData('a', { onRequest: ({ options }) => options.query.user = state.user })],
    ['onResponse', ({ useShopData, state }) => useShopData('a', { onResponse: ({ response }) => response._data.user = state.user })],
    ['transform', ({ useShopData, state }) => useShopData('a', { transform: () => state.user })],
    ['$fetch', ({ useShopData, state }) => useShopData('a', { $fetch: async () => state.user })],
  ])('follows the state that its %s reads', async (_name, a) => {
    const page = await start(side, labPath({ a }))
    expect(await page.text('#a')).toContain('ann')
    await leaveAndReturn(page, labPath({ a }), () => page.evaluate(() => window.state.user = 'bob'))
    expect(await page.text('#a')).toContain('bob')
  })

  it('is dropped by a write whose reply sets a cookie, and by no other', async () => {
    rig.api.on('login', (res, { query }) => sendJson(res, {}, 200, { 'set-cookie': `user=${query.get('as')}; Path=/` }))
    rig.api.on('me', (res, { headers }) => sendJson(res, headers.cookie ?? 'nobody'))
    const path = labPath({ a: ({ useSessionData }) => useSessionData('me', { cache: true }), b: ({ useShopData }) => useShopData('b') })
    const write = (path, as) => runIn(page, ({ $session }, { path, as }) => $session(path, { method: 'POST', query: { as } }), { path, as })
    const page = await start(side, path)

    for (const user of ['ann', 'bob']) {
      await leaveAndReturn(page, path, () => write('login', user))
      expect(await dataOf(page)).toBe(`user=${user}`)
    }
    await leaveAndReturn(page, path, () => write('other'))
    expect([rig.api.callsTo('me').length, rig.api.callsTo('b').length]).toEqual([3, 1])
  })

  it('is not kept for a POST, unless the call says so', async () => {
    const path = labPath({
      a: ({ useShopData }) => useShopData('a', { method: 'POST' }),
      b: ({ useShopData }) => useShopData('b', { method: 'POST', cache: true }),
    })
    const page = await start(side, path)
    expect(rig.api.calls).toHaveLength(2)
    await leaveAndReturn(page, path)
    expect([await countOn(page), await countOn(page, 'b')]).toEqual([2, 1])
  })

  describe('useApiPages', () => {
    const path = labPath({
      a: ({ $shop, defineApiResource, useApiPages }) => useApiPages(defineApiResource($shop, 'rows').list, { perPage: 1 }),
    })

    async function openThreePages() {
      const control = { version: 'a' }
      rig.api.on('rows', (res, { query }) => sendJson(res, [control.version + (query.get('page') ?? 1)]))
      const page = await start(side, path)
      await page.evaluate(() => window.a.loadMore().then(window.a.loadMore))
      await leave(page)
      control.version = 'b'
      return page
    }
    const goBack = page => page.evaluate(() => new Promise((resolve) => {
      window.useNuxtApp().hooks.hookOnce('page:finish', () => resolve(JSON.parse(document.querySelector('#a').textContent).data))
      history.back()
    }))

    it('is as long as it was as soon as the page is back, with no request', async () => {
      const page = await openThreePages()
      expect([await goBack(page), rig.api.calls.length]).toEqual([['a1', 'a2', 'a3'], 3])
      await page.evaluate(() => window.a.loadMore())
      expect(await dataOf(page)).toEqual(['a1', 'a2', 'a3', 'b4'])
    })

    it('loads as many pages again after a write', async () => {
      const page = await openThreePages()
      await runIn(page, ({ $shop }) => $shop('rows/1', { method: 'PATCH' }))
      expect(await goBack(page)).toEqual(['b1', 'b2', 'b3'])
    })
  })
})

it('a cookie that a Nitro hook sets on a write counts too', async () => {
  await rig.nitro(({ hook, setCookie }) => hook('api-party:response:shop', ({ request }, event) => {
    if (request === 'login') setCookie(event, 'token', '1')
  }))
  const counts = await rig.run({ side: 'browser' }, async ({ $shop }) => {
    const first = await $shop('me', { cache: true })
    await $shop('login', { method: 'POST' })
    return [first.count, (await $shop('me', { cache: true })).count]
  })
  expect(counts).toEqual([1, 2])
})

it('what SSR has read before its own write is not kept', async () => {
  const path = labPath({
    a: async ({ useShopData, useAsyncData, $shop }) => {
      const read = useShopData('a')
      await useAsyncData('write', () => read.then(() => $shop('a', { method: 'POST' })))
      return read
    },
  })
  const page = await rig.open(path)
  await leave(page)
  expect(await runIn(page, async ({ $shop }) => (await $shop('a', { cache: true })).count)).toBe(3)
})

it('the state that an `onRequest` of the defaults reads is part of what is kept', async () => {
  const users = await rig.run({ side: 'browser' }, async ({ $shop, app }) => {
    const seen = []
    for (const user of ['ann', 'bob', 'ann']) {
      app.$apiParty.defaults.onRequest = ({ options }) => options.query.user = user
      seen.push((await $shop('a', { cache: true })).query.user)
    }
    delete app.$apiParty.defaults.onRequest
    return seen
  })
  expect([users, rig.api.calls.length]).toEqual([['ann', 'bob', 'ann'], 2])
})

it('clearNuxtData() also drops what `$name` has kept', async () => {
  const counts = await rig.run({ side: 'browser' }, async ({ $shop, clearNuxtData }) => {
    const read = async () => (await $shop('a', { cache: true })).count
    const before = [await read(), await read()]
    clearNuxtData()
    return [...before, await read()]
  })
  expect(counts).toEqual([1, 1, 2])
})

it('a change of an option that is no part of the key asks again', async () => {
  const page = await rig.open(labPath({
    a: ({ useShopData, ref }) => useShopData('a', { credentials: globalThis.credentials = ref('same-origin') }),
  }))
  await page.evaluate(() => window.credentials.value = 'omit')
  await expect.poll(() => countOn(page)).toBe(2)
})

it('a POST from a click handler is sent each time, and not by an invalidation', async () => {
  const page = await rig.open('/blank')
  const click = () => runIn(page, async ({ useShopData }) => {
    const { data, status } = await useShopData('cart', { method: 'POST', body: { id: 1 } })
    return [data.value.count, status.value]
  })
  expect([await click(), await click(), await click()]).toEqual([[1, 'success'], [2, 'success'], [3, 'success']])
  await runIn(page, ({ invalidateApiData }) => invalidateApiData())
  expect(rig.api.calls).toHaveLength(3)
})

describe('a component that hydrates late', () => {
  async function hydrate(a, options, before = () => {}) {
    const page = await rig.open(labPath({ a }, { lazy: true, ...options }))
    await before(page)
    expect(await page.evaluate(() => typeof window.a.data)).toBe('undefined')
    await page.click('#a')
    await page.waitForFunction(() => window.a.data)
    await page.waitForTimeout(100)
    return page
  }

  it.each([
    ['an awaited `useShopData`', ({ useShopData }) => useShopData('a'), true],
    ['a `useShopData` that is not awaited', ({ useShopData }) => useShopData('a', { method: 'POST' }), false],
    ['a POST', async ({ $shop }) => ({ data: await $shop('a', { method: 'POST' }) }), true],
  ])('does not repeat %s', async (_name, a, waits) => {
    const page = await hydrate(a, { waits })
    expect([await countOn(page), rig.api.calls.length, page.problems]).toEqual([1, 1, []])
  })

  it('does not repeat the calls after an await', async () => {
    const page = await hydrate(async ({ $shop }) => ({ data: [await $shop('a', { method: 'POST' }), await $shop('b', { method: 'POST' })] }))
    expect([rig.api.calls.length, page.problems]).toEqual([2, []])
  })

  it('leaves its record to itself', async () => {
    const post = async ({ $shop }) => ({ data: await $shop('a', { method: 'POST' }) })
    const page = await hydrate(post, {}, async page => expect((await runIn(page, post)).data.count).toBe(2))
    expect([await countOn(page), rig.api.calls.length]).toEqual([1, 2])
  })

  it('catches up with an invalidation that it has missed', async () => {
    const invalidate = page => runIn(page, ({ invalidateApiData }) => invalidateApiData())
    const page = await hydrate(({ useShopData }) => useShopData('a'), {}, invalidate)
    await expect.poll(() => countOn(page)).toBe(2)
    expect(page.problems).toEqual([])
  })
})
