import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { hold, labPath, leave, leaveAndReturn, runIn, visit } from '../support/lab'
import { useRig } from '../support/rig'

const rig = useRig()
const stateOf = (page, part = 'a') => expect.poll(() => page.json(`#${part}`))
const calls = () => expect.poll(() => rig.api.calls.length)
const SETTLED = { status: 'success', pending: false, refreshing: false }

/** Answers the first call, from SSR, and holds the others. */
const holdLater = (first = 'first') => hold(rig.api, 'a', (_call, { count }) => count > 1, res => sendJson(res, first))

const open = (parts, options) => rig.open(labPath(parts, options))

const setHidden = (page, hidden) => page.evaluate((hidden) => {
  Object.defineProperty(document, 'visibilityState', { value: hidden ? 'hidden' : 'visible', configurable: true })
  document.dispatchEvent(new Event('visibilitychange'))
}, hidden)

/** Expects no call in a span in which polling would make several. */
async function expectRest(page) {
  await expect.poll(() => page.locator('pre', { hasText: '"refreshing":true' }).count()).toBe(0)
  await page.waitForTimeout(100)
  const before = page.requested.length
  await page.waitForTimeout(200)
  expect(page.requested.slice(before).filter(request => request.includes('/api/'))).toEqual([])
  return rig.api.calls.length
}

describe('staleWhileRevalidate', () => {
  const path = labPath({ a: ({ useShopData }) => useShopData('a', { cache: { maxAge: 60, staleWhileRevalidate: 600 } }) })
  const skip = (page, seconds) => page.evaluate((seconds) => {
    const { now } = Date
    Date.now = () => now() + seconds * 1000
  }, seconds)

  it('asks nothing while the data is young, then shows it at once and replaces it, and at last waits', async () => {
    const api = holdLater()
    const page = await rig.open(path)
    await leaveAndReturn(page, path)
    expect([await page.json('#a'), rig.api.calls.length]).toEqual([{ data: 'first', ...SETTLED }, 1])

    await leaveAndReturn(page, path, () => skip(page, 600))
    await stateOf(page).toEqual({ data: 'first', ...SETTLED, refreshing: true })
    await api.answer('second')
    await stateOf(page).toEqual({ data: 'second', ...SETTLED })

    await leave(page)
    await skip(page, 660)
    await page.navigate(path)
    await calls().toBe(3)
    expect(await page.locator('#a').count()).toBe(0)
  })

  it('keeps the stale data through a failure and through a visit that was cut short', async () => {
    const api = holdLater()
    const path = labPath({ a: ({ useShopData }) => useShopData('a', { cache: { staleWhileRevalidate: 60 } }) })
    const page = await rig.open(path)
    await leaveAndReturn(page, path)
    await api.answer({}, 404)
    await stateOf(page).toEqual({ data: 'first', ...SETTLED, error: 404 })

    await leaveAndReturn(page, path)
    await calls().toBe(3)
    await leaveAndReturn(page, path, () => expect.poll(() => rig.api.last.aborted).toBe(true))
    await stateOf(page).toEqual({ data: 'first', ...SETTLED, refreshing: true })
  })

  it('does not ask again for what has just come', async () => {
    const page = await open({ a: ({ useShopData, state }) => useShopData(() => `p${state.page}`, { cache: { staleWhileRevalidate: 60 } }) })
    for (const [number, count] of [[2, 1], [1, 2]]) {
      await page.evaluate(number => window.state.page = number, number)
      await stateOf(page).toMatchObject({ data: { path: `p${number}`, count } })
      await expectRest(page)
    }
    expect(rig.api.calls.map(call => call.path)).toEqual(['p1', 'p2', 'p1'])
  })
})

describe('refreshOn', () => {
  it('asks once for equal calls when the tab is shown or the network is back', async () => {
    const part = site => `({ useShopData }) => useShopData('a', { refreshOn: ['focus', 'online'], cache: false, method: 'POST' }, '${site}')`
    const page = await open({ a: part('$a'), b: part('$b') })
    await setHidden(page, true)
    expect(await expectRest(page)).toBe(2)

    await setHidden(page, false)
    for (const part of ['a', 'b']) await stateOf(page, part).toMatchObject({ data: { count: 3 } })
    for (const offline of [true, false]) await page.context().setOffline(offline)
    for (const part of ['a', 'b']) await stateOf(page, part).toMatchObject({ data: { count: 4 } })
  })

  it('leaves data that is younger than maxAge, and an occasion that is not listed', async () => {
    const page = await open({
      a: ({ useShopData }) => useShopData('a', { refreshOn: ['focus'], cache: { maxAge: 60 } }),
      b: ({ useShopData }) => useShopData('b', { refreshOn: ['online'] }),
    })
    await setHidden(page, false)
    expect(await expectRest(page)).toBe(2)
  })

  it('keeps the identity of data that is equal, and mends an error', async () => {
    const api = holdLater({ rows: [1] })
    const page = await open({ a: ({ useShopData }) => useShopData('a', { refreshOn: ['focus'], transform: ({ rows }) => ({ rows }) }) })
    await page.evaluate(() => window.before = window.a.data.value)

    for (const [status, error] of [[404, { error: 404 }], [200, {}]]) {
      await setHidden(page, false)
      await stateOf(page).toMatchObject({ refreshing: true, status: 'success', pending: false })
      await api.answer({ rows: [1] }, status)
      await stateOf(page).toEqual({ data: { rows: [1] }, ...SETTLED, ...error })
    }
    expect(await page.evaluate(() => window.before === window.a.data.value)).toBe(true)
  })

  it.each([
    ['an assignment', () => window.a.data.value = 'mine', 'mine'],
    ['clear()', () => window.a.clear(), undefined],
    ['another input', () => window.state.id = 'b', expect.objectContaining({ path: 'b' })],
  ])('does not undo %s with a reply that began before', async (_name, change, data) => {
    const api = holdLater()
    const page = await open({ a: ({ useShopData, state }) => useShopData(() => state.id === 1 ? 'a' : 'b', { refreshOn: ['focus'] }) })
    await setHidden(page, false)
    await calls().toBe(2)
    await page.evaluate(change)
    await api.answer('late')
    await page.waitForTimeout(100)
    expect(await page.json('#a')).toMatchObject({ refreshing: false })
    expect((await page.json('#a')).data).toEqual(data)
  })

  it('says what is wrong with an occasion that it does not know', async () => {
    const page = await open({ a: ({ useShopData }) => useShopData('a', { refreshOn: ['reconnect'] }) })
    expect(page.problems).toEqual([expect.stringContaining('takes \'focus\' and \'online\', not "reconnect"')])
  })
})

describe('poll', () => {
  const polling = ({ useShopData }) => useShopData('a', { poll: 30 })

  it('counts from the end of a request, with one timer for equal calls', async () => {
    rig.api.on('a', (res, _call, { count }) => setTimeout(sendJson, 100, res, count))
    const part = site => `({ useShopData }) => useShopData('a', { poll: 100 }, '${site}')`
    const page = await rig.open(labPath({ a: part('$a'), b: part('$b') }, { hidden: ['b'] }))
    await calls().toBeGreaterThan(1)
    await page.evaluate(() => window.shown.b = true)
    await calls().toBeGreaterThan(4)

    const gaps = rig.api.calls.slice(1).map((call, index) => call.time - rig.api.calls[index].time)
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(195)
    await expect.poll(() => page.evaluate(() => window.a.data.value === window.b.data.value)).toBe(true)
  })

  it('stops when its function or its ref says so', async () => {
    const page = await rig.open(labPath({
      a: ({ useShopData }) => useShopData('a', { poll: job => job.count < 3 && 20 }),
      b: ({ useShopData, ref }) => useShopData('b', { poll: globalThis.every = ref(false) }),
    }))
    await stateOf(page).toMatchObject({ data: { count: 3 } })
    expect(await expectRest(page)).toBe(4)

    await page.evaluate(() => window.every.value = 20)
    await expect.poll(() => rig.api.callsTo('b').length).toBeGreaterThan(2)
    await page.evaluate(() => window.every.value = false)
    await expectRest(page)
  })

  it.each([
    ['the tab is hidden', (page, on) => setHidden(page, on)],
    ['the tab is offline', (page, on) => page.context().setOffline(on)],
    ['the component is inactive', (page, on) => page.evaluate(on => window.shown.a = !on, on)],
  ])('rests while %s', async (_name, set) => {
    const page = await rig.open(labPath({ a: polling }, { keepAlive: true }))
    await calls().toBeGreaterThan(2)
    await set(page, true)
    const before = await expectRest(page)
    await set(page, false)
    await calls().toBeGreaterThan(before + 1)
  })

  it('slows down after failures, and recovers', async () => {
    rig.api.on('a', (res, _call, { count }) => sendJson(res, count, count < 5 ? 404 : 200))
    const page = await rig.open(labPath({ a: polling }))
    await calls().toBeGreaterThan(6)

    const gaps = rig.api.calls.slice(1).map((call, index) => call.time - rig.api.calls[index].time)
    expect(gaps[3]).toBeGreaterThanOrEqual(240)
    expect(Math.min(gaps[4], gaps[5])).toBeLessThan(200)
    expect(await page.evaluate(() => [window.a.status.value, !window.a.error.value])).toEqual(['success', true])
  })

  it('does nothing on the server, or after its component has gone', async () => {
    await (await fetch(rig.app.origin + labPath({ a: polling }))).text()
    const page = await rig.open('/blank')
    expect(await expectRest(page)).toBe(1)

    await visit(page, labPath({ a: polling }))
    await calls().toBeGreaterThan(3)
    await leave(page)
    await expectRest(page)
  })

  it('loads all the pages of a list', async () => {
    let version = 'a'
    rig.api.on('rows', (res, { query }) => sendJson(res, [query.has('page') ? version : 'first']))
    const page = await rig.open(labPath({
      a: ({ $shop, defineApiResource, useApiPages }) => useApiPages(defineApiResource($shop, 'rows').list, { perPage: 1 }, { poll: 30 }),
    }))
    await page.evaluate(() => window.a.loadMore())
    await stateOf(page).toMatchObject({ data: ['first', 'a'], pending: false })
    version = 'b'
    await stateOf(page).toMatchObject({ data: ['first', 'b'], pending: false })
  })
})

describe.each([{}, { key: 'search' }])('debounce with %j', (extra) => {
  const a = `({ useShopData, state }) => useShopData('a', { query: { q: () => state.page }, debounce: 300, ...${JSON.stringify(extra)} })`
  const asked = () => rig.api.calls.map(call => call.query.get('q'))

  it('waits until the input stands still', async () => {
    const page = await rig.open(labPath({ a }))
    const changedAt = await page.evaluate(async () => {
      for (const number of [2, 3, 4]) {
        await new Promise(resolve => setTimeout(resolve, 40))
        window.state.page = number
      }
      return Date.now()
    })
    await stateOf(page).toMatchObject({ data: { query: { q: '4' } }, status: 'success' })
    expect(asked()).toEqual(['1', '4'])
    expect(rig.api.last.time - changedAt).toBeGreaterThanOrEqual(295)
  })

  it('has neither the first load nor refresh() wait', async () => {
    const page = await rig.open('/blank')
    await visit(page, labPath({ a: a.replace('300', '60_000') }))
    await page.evaluate(() => {
      window.state.page = 2
      return window.a.refresh()
    })
    await stateOf(page).toMatchObject({ data: { query: { q: '2' } }, status: 'success' })
  })
})

describe.each([
  ['path', ({ useShopData, state }) => useShopData(() => state.chosen ? `posts/${state.chosen}` : null, { default: () => 'none' })],
  ['path with a key', ({ useShopData, state }) => useShopData(() => state.chosen && `posts/${state.chosen}`, { default: () => 'none', key: 'post' })],
  ['input', ({ $shop, defineApiResource, useApiQuery, state }) => useApiQuery(defineApiResource($shop, 'posts').get, () => state.chosen ?? null, { default: () => 'none' })],
])('a null %s', (_name, a) => {
  const IDLE = { data: 'none', status: 'idle', pending: false, refreshing: false }

  it('makes no request until it has a value, and goes back to idle', async () => {
    const page = await rig.open(labPath({ a }))
    await page.evaluate(() => window.a.refresh())
    await runIn(page, ({ refreshNuxtData }) => refreshNuxtData())
    expect([await page.json('#a'), rig.api.calls, page.problems]).toEqual([IDLE, [], []])

    await page.evaluate(() => window.state.chosen = 7)
    await stateOf(page).toMatchObject({ data: { path: 'posts/7' }, status: 'success' })
    await page.evaluate(() => window.state.chosen = null)
    await stateOf(page).toEqual(IDLE)
    expect([rig.api.calls.length, page.problems]).toEqual([1, []])
  })
})

it('components that wait for a path do not get each other\'s data', async () => {
  const part = name => `({ useShopData, state }) => useShopData(() => state.${name})`
  const page = await rig.open(labPath({ a: part('first'), b: part('second') }))
  await page.evaluate(() => window.state.first = 'a')
  await runIn(page, ({ refreshNuxtData }) => refreshNuxtData())
  await stateOf(page).toMatchObject({ data: { path: 'a' } })
  await stateOf(page, 'b').toMatchObject({ status: 'idle' })
})
