import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { labPath, leave, leaveAndReturn, runIn, takeFrames, takeShown, visit } from '../support/lab'
import { useRig } from '../support/rig'
import { rowsPart, serveRows } from '../support/rows'

const rig = useRig()
const dataOf = (page, part = 'a') => expect.poll(async () => (await page.json(`#${part}`)).data)

async function openTwoPages(paging, delay) {
  const rows = serveRows(rig.api, [6, 5, 4, 3, 2, 1], delay)
  const page = await rig.open(labPath({ a: rowsPart(paging) }))
  await page.evaluate(() => window.a.loadMore())
  await dataOf(page).toEqual([6, 5, 4, 3])
  await takeFrames(page)
  return { page, rows }
}

describe('a paged list', () => {
  it('loses no row when one that the API has gained is put before it', async () => {
    const { page, rows } = await openTwoPages('cursor')
    rows.unshift(7)

    await runIn(page, ({ updateApiData }) => updateApiData({ path: 'rows' }, (body, { query }) => {
      if (!query.after) body.results = [7, ...body.results.filter(id => id !== 7)]
    }))

    expect(await takeShown(page)).toEqual([[6, 5, 4, 3], [7, 6, 5, 4]])
    await page.evaluate(() => window.a.loadMore())
    await dataOf(page).toEqual([7, 6, 5, 4, 3, 2])
  })

  it('changes all its pages in one frame', async () => {
    const { page } = await openTwoPages('page', () => 20)

    await page.evaluate(() => window.rows.remove(6))

    await dataOf(page).toEqual([5, 4, 3, 2])
    expect(await takeShown(page)).toEqual([[6, 5, 4, 3], [5, 4, 3, 2]])
  })

  it('grows after a reload, if it is asked to meanwhile', async () => {
    const { page } = await openTwoPages('page', () => 50)

    await runIn(page, async ({ sleep }) => {
      const removal = window.rows.remove(6)
      while (!window.a.pending.value) await sleep(1)
      await Promise.all([window.a.loadMore(), removal])
    })

    expect((await page.json('#a')).data).toEqual([5, 4, 3, 2, 1])
  })

  it('is as long in each instance of a component as that has asked for', async () => {
    serveRows(rig.api, [6, 5, 4, 3, 2, 1])
    const page = await rig.open(labPath({ a: rowsPart('page'), b: rowsPart('page') }))

    await page.evaluate(() => window.a.loadMore())
    await page.evaluate(() => window.rows.remove(6))

    await dataOf(page).toEqual([5, 4, 3, 2])
    await dataOf(page, 'b').toEqual([5, 4])
  })
})

it('a row that has been removed is dropped, and not asked for again', async () => {
  serveRows(rig.api, [2, 1])
  const path = labPath({
    a: ({ $shop, defineApiResource, useApiQuery }) => useApiQuery((globalThis.rows = defineApiResource($shop, 'rows')).get, 1),
  })
  const page = await rig.open(path)

  await page.evaluate(() => window.rows.remove(1))
  await leave(page)

  expect(rig.api.calls.map(call => call.method)).toEqual(['GET', 'DELETE'])
  expect((await takeFrames(page)).filter(frame => frame.error)).toEqual([])
  await visit(page, path)
  expect((await page.json('#a')).error).toBe(404)
})

it('two optimistic additions never show twice', async () => {
  const todos = ['a']
  rig.api.on('todos', (res, { method, body }) => {
    if (method === 'GET') return sendJson(res, todos)
    const { title, takes } = JSON.parse(body)
    todos.push(title)
    setTimeout(() => sendJson(res, {}), takes)
  })
  const page = await rig.open(labPath({ a: ({ useShopData }) => useShopData('todos') }))

  await runIn(page, async ({ $shop, updateApiData, sleep }) => {
    const add = (title, takes) => updateApiData({ path: 'todos' }, todos => [...todos, title], {
      until: $shop('todos', { method: 'POST', body: { title, takes } }),
    })
    const first = add('b', 100)
    await sleep(50)
    await Promise.all([first, add('c', 300)])
    while (window.a.refreshing.value) await sleep(5)
  })

  expect(await takeShown(page)).toEqual([['a'], ['a', 'b'], ['a', 'b', 'c']])
  expect(rig.api.calls.map(call => call.method)).toEqual(['GET', 'POST', 'POST', 'GET'])
})

describe('a seeded journey through a list', () => {
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(fc.constant('loadMore'), fc.constantFrom('a', 'b')) },
    { weight: 6, arbitrary: fc.tuple(fc.constantFrom('create', 'remove', 'add', 'fail'), fc.nat(5)) },
    { weight: 2, arbitrary: fc.tuple(fc.constantFrom('refresh', 'toggle'), fc.constantFrom('a', 'b')) },
    { weight: 3, arbitrary: fc.tuple(fc.constantFrom('invalidate', 'refreshNuxtData', 'return')) },
  )

  /** Runs in the page, and does not wait for what it starts. */
  function perform({ $shop, updateApiData, invalidateApiData, refreshNuxtData }, { action, value }) {
    const addTo = (body, { query }) => query.after ? body : { ...body, results: [value, ...body.results.filter(id => id !== value)] }
    const add = path => updateApiData({ path: 'rows' }, addTo, { until: $shop(path, { method: 'POST', body: { id: value } }) })
    const actions = {
      loadMore: () => window.shown[value] && window[value].loadMore(),
      refresh: () => window.shown[value] && window[value].refresh(),
      toggle: () => value === 'b' && (window.shown.b = !window.shown.b),
      create: () => window.rows.create({ id: value }),
      remove: () => window.rows.remove(value),
      add: () => add('rows'),
      fail: () => add('refused').catch(() => {}),
      invalidate: () => invalidateApiData(),
      refreshNuxtData: () => refreshNuxtData(),
    }
    ;(window.started ??= []).push(actions[action]())
  }

  async function comeToRest({ sleep }) {
    await Promise.all(window.started ?? [])
    do await sleep(30)
    while (['a', 'b'].some(part => window.shown[part] && (window[part].pending.value || window[part].refreshing.value)))
  }

  const PLACES = [{}, { keepAlive: true }, { under: 'cached' }]
  const OPTIONS = ['{}', '{ cache: false }', '{ cache: { staleWhileRevalidate: 60 }, lazy: true, dedupe: "defer" }']
  const JOURNEYS = PLACES.flatMap((place, row) => OPTIONS.map((options, column) => [place, options, row * 3 + column + 1]))

  it.each(JOURNEYS)('shows no row twice and loses none, in %j with %s (seed %i)', { timeout: 120_000 }, async (place, options, seed) => {
    const delays = fc.sample(fc.nat(15), { seed, numRuns: 2000 })
    const original = Array.from({ length: 14 }, (_, index) => 14 - index)
    const rows = serveRows(rig.api, [...original], () => delays.pop())
    rig.api.json('refused', {}, 422)
    const path = labPath({ a: rowsPart('cursor', options), b: rowsPart('cursor', options) }, { ...place, seed })
    const page = await rig.open(path)
    const removed = new Set()
    const gone = new Set()
    const taken = []

    function checkFrame({ data, error }) {
      const story = `${data} after ${taken.join(' > ')}`
      const between = original.filter(id => id >= data.at(-1) && !removed.has(id))
      expect(error, story).toBeUndefined()
      expect(data, story).toEqual([...new Set(data)])
      expect(data.filter(id => between.includes(id)), story).toEqual(between)
      expect(data.filter(id => gone.has(id)), story).toEqual([])
    }

    for (const [index, [action, choice]] of fc.sample(step, { seed, numRuns: 40 }).entries()) {
      const newRow = ['create', 'add', 'fail'].includes(action) ? 100 + index : choice
      const value = action === 'remove' ? original.filter(id => !removed.has(id))[choice] : newRow
      if (action === 'remove') removed.add(value)
      taken.push([action, value])
      if (action === 'return') await leaveAndReturn(page, path)
      else await runIn(page, perform, { action, value })

      // Several steps overlap, and then all is left to end.
      if (index % 4 < 3) continue
      await runIn(page, comeToRest)
      for (const frame of await takeFrames(page)) checkFrame(frame)
      const { data } = await page.json('#a')
      expect(data, taken.join(' > ')).toEqual(rows.slice(0, Math.max(data.length, 2)))
      for (const id of removed) gone.add(id)
    }
    expect(page.problems).toEqual([])
  })
})
