import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { hold, labPath, leave, leaveAndReturn, runIn, visit } from '../support/lab'
import { useRig } from '../support/rig'

const rig = useRig()
const dataOf = (page, part = 'a') => expect.poll(async () => (await page.json(`#${part}`)).data)
const plain = ({ useShopData }) => useShopData('todos')

const push = (page, item, filter = { endpoint: 'shop', path: 'todos' }) =>
  runIn(page, ({ updateApiData }, { filter, item }) => updateApiData(filter, todos => [...todos, item]), { filter, item })

/** Starts an optimistic add. The test settles it with `settle`. */
const add = (page, item) => runIn(page, ({ updateApiData }, item) => {
  const until = new Promise((resolve, reject) => window[item] = { resolve, reject })
  window[item].outcome = updateApiData({ path: 'todos' }, todos => [...todos, item], { until }).catch(error => `threw ${error}`)
}, item)

const settle = (page, item, how) => page.evaluate(({ item, how }) => {
  window[item][how](how)
  return window[item].outcome
}, { item, how })

/** Answers the first call with one item, and holds the others. */
const holdLater = () => hold(rig.api, 'todos', (_call, { count }) => count > 1, res => sendJson(res, ['one']))

describe('a lasting change', () => {
  it('reaches that path alone, with any query, on screen and off', async () => {
    for (const path of ['todos', 'todos/1']) rig.api.json(path, ['one'])
    const path = labPath({
      a: ({ useShopData }) => useShopData('todos', { query: { done: true } }),
      b: ({ useShopData }) => useShopData('/todos?tag=x', { cache: false }),
      c: ({ useShopData }) => useShopData('todos/1'),
      d: ({ usePlainData }) => usePlainData('todos'),
    })
    const page = await rig.open(path)
    await runIn(page, ({ updateApiData }) => updateApiData({ endpoint: 'shop', path: 'todos' }, (todos, { query }) => [...todos, query]))
    const shown = await Promise.all(['a', 'b', 'c', 'd'].map(async part => (await page.json(`#${part}`)).data))
    expect(shown).toEqual([['one', { done: true }], ['one', { tag: 'x' }], ['one'], ['one']])

    await leaveAndReturn(page, path, () => push(page, 'away'))
    await dataOf(page).toEqual(['one', { done: true }, 'away'])
    expect(rig.api.calls).toHaveLength(5)
  })

  it('is on screen by the next tick, and may be made in place', async () => {
    rig.api.json('todos', ['one'])
    const page = await rig.open(labPath({ a: plain }))
    const text = await runIn(page, async ({ updateApiData, nextTick }) => {
      updateApiData({ path: 'todos' }, todos => void todos.push('two'))
      await nextTick()
      return document.querySelector('#a').textContent
    })
    expect(JSON.parse(text).data).toEqual(['one', 'two'])
  })

  it.each(['ssr', 'browser'])('comes before `transform`, `pick` and `select`, for data from %s', async (side) => {
    rig.api.json('todos', ['one'])
    const path = labPath({
      a: ({ useShopData }) => useShopData('todos', { transform: todos => ({ last: todos.at(-1), todos }), pick: ['last'] }),
      b: ({ $shop, defineApiRequest, useApiQuery }) => useApiQuery(defineApiRequest($shop, 'todos', { select: todos => todos.length })),
    })
    const page = await rig.open(side === 'ssr' ? path : '/blank')
    if (side === 'browser') await visit(page, path)
    await push(page, 'two')
    await push(page, 'three')
    await dataOf(page).toEqual({ last: 'three' })
    await dataOf(page, 'b').toBe(3)
    // The browser has never had the reply that the server has shaped.
    expect(rig.api.calls).toHaveLength(side === 'ssr' ? 2 : 1)
  })

  it('is not undone by a reply that began before it, and is by one that began after', async () => {
    const api = holdLater()
    const page = await rig.open(labPath({ a: plain, b: ({ useShopData }) => useShopData('todos', {}, '$b') }))
    await runIn(page, ({ refreshNuxtData }) => void refreshNuxtData())
    await expect.poll(() => api.waiting.length).toBe(1)
    await push(page, 'pushed')
    await api.answer(['one', 'two'])
    for (const part of ['a', 'b']) await dataOf(page, part).toEqual(['one', 'two', 'pushed'])

    await Promise.all([page.evaluate(() => window.a.refresh()), api.answer(['new'])])
    await dataOf(page).toEqual(['new'])
  })

  it('is not undone by a reply that is still in its `transform`', async () => {
    rig.api.json('todos', ['one'])
    const page = await rig.open(labPath({
      a: ({ useShopData }) => useShopData('todos', {
        transform: todos => globalThis.isSlow ? new Promise(resolve => globalThis.finish = () => resolve(todos)) : todos,
      }),
    }))
    await page.evaluate(() => void Object.assign(window, { isSlow: true }).a.refresh())
    await page.waitForFunction(() => window.finish)
    await page.evaluate(() => window.isSlow = false)
    await push(page, 'two')
    await page.evaluate(() => window.finish())
    await expect.poll(() => page.json('#a')).toMatchObject({ data: ['one', 'two'], status: 'success' })
  })

  it('reaches each page of a list, which keeps it', async () => {
    rig.api.on('todos', (res, { query }) => sendJson(res, [`item ${query.get('page') ?? 1}`], 200, { 'x-total-count': 5 }))
    const path = labPath({ a: ({ $shop, defineApiResource, useApiPages }) => useApiPages(defineApiResource($shop, 'todos').list, { perPage: 1 }) })
    const page = await rig.open(path)
    await page.evaluate(() => window.a.loadMore())
    await runIn(page, ({ updateApiData }) => updateApiData({ path: 'todos' }, todos => todos.map(todo => `${todo}!`)))
    await dataOf(page).toEqual(['item 1!', 'item 2!'])
    // The payload holds what `select` has made, so the replies are fetched first, all of one age.
    expect(rig.api.calls).toHaveLength(4)
  })

  it('changes nothing if its function throws, and says what is wrong with its arguments', async () => {
    rig.api.on('todos', (res, { query }) => sendJson(res, query.has('odd') ? 1 : ['one']))
    const page = await rig.open(labPath({ a: plain, b: ({ useShopData }) => useShopData('todos?odd') }))
    const messages = await runIn(page, ({ updateApiData }) => Promise.all([
      updateApiData({ path: 'todos' }, todos => void todos.push('two')),
      updateApiData({ path: 'todos' }, async todos => todos),
      updateApiData('todos', todos => todos),
      updateApiData({ path: 'todos' }, todos => todos, { until: () => {} }),
    ].map(result => result.catch(error => error.message))))
    expect(messages).toEqual(['not a function', 'asynchronous', 'takes a filter', '`until` is the promise'].map(text => expect.stringContaining(text)))
    await dataOf(page).toEqual(['one'])
  })
})

describe('a provisional change', () => {
  it('is taken back alone when its promise rejects', async () => {
    rig.api.json('todos', ['one'])
    const page = await rig.open(labPath({ a: plain }))
    await add(page, 'first')
    await add(page, 'second')
    await push(page, 'pushed')
    await dataOf(page).toEqual(['one', 'pushed', 'first', 'second'])

    expect(await settle(page, 'first', 'reject')).toBe('threw reject')
    await dataOf(page).toEqual(['one', 'pushed', 'second'])
    await settle(page, 'second', 'reject')
    await dataOf(page).toEqual(['one', 'pushed'])
    expect(rig.api.calls).toHaveLength(1)
  })

  it('lies over what arrives meanwhile, and over a page that is come back to', async () => {
    const api = holdLater()
    const path = labPath({ a: plain })
    const page = await rig.open(path)
    await add(page, 'draft')
    await Promise.all([page.evaluate(() => window.a.refresh()), api.answer(['one', 'two'])])
    await dataOf(page).toEqual(['one', 'two', 'draft'])

    await leaveAndReturn(page, path)
    await dataOf(page).toEqual(['one', 'two', 'draft'])
    await settle(page, 'draft', 'reject')
    await dataOf(page).toEqual(['one', 'two'])
  })

  it('stays until the new data arrives, which is asked for when the last write has ended', async () => {
    const api = holdLater()
    const page = await rig.open(labPath({ a: plain }))
    await add(page, 'draft')
    await add(page, 'other')
    expect(await settle(page, 'draft', 'resolve')).toBe('resolve')
    expect(await page.json('#a')).toMatchObject({ data: ['one', 'draft', 'other'], refreshing: false })

    await settle(page, 'other', 'resolve')
    await expect.poll(() => page.json('#a')).toEqual({ data: ['one', 'draft', 'other'], status: 'success', pending: false, refreshing: true })
    await api.answer(['one', 'saved', 'saved too'])
    await expect.poll(() => page.json('#a')).toMatchObject({ data: ['one', 'saved', 'saved too'], refreshing: false })
    expect(rig.api.calls).toHaveLength(2)
  })

  it('stays if the write has succeeded and the reload fails', async () => {
    const api = holdLater()
    const page = await rig.open(labPath({ a: plain }))
    await add(page, 'draft')
    await settle(page, 'draft', 'resolve')
    await api.answer({}, 404)
    await expect.poll(() => page.json('#a')).toMatchObject({ data: ['one', 'draft'], error: 404 })
  })

  it('leaves nothing old in the cache for a page that is off screen', async () => {
    rig.api.on('todos', (res, _call, { count }) => sendJson(res, [count]))
    const path = labPath({ a: plain })
    const page = await rig.open(path)
    await add(page, 'draft')
    await leave(page)
    await settle(page, 'draft', 'resolve')
    await visit(page, path)
    await dataOf(page).toEqual([2])
  })

  it('gives the result of its promise on the server too', async () => {
    const result = await rig.run({ side: 'ssr' }, ({ updateApiData }) => updateApiData({}, () => 0, { until: Promise.resolve('saved') }))
    expect(result).toBe('saved')
  })
})
