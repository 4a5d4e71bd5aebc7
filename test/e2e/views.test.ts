import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { labPath, leaveAndReturn, runIn, takeShown, visit } from '../support/lab'
import { useRig } from '../support/rig'

const rig = useRig()
const dataOf = (page, part = 'a') => expect.poll(async () => (await page.json(`#${part}`)).data)
const serveCount = () => rig.api.on('count', (res, _call, { count }) => sendJson(res, count))

it('`middleware` is applied once to a reply, also when the page is come back to', async () => {
  rig.api.json('name', 'A')
  const path = labPath({ a: ({ useShopData }) => useShopData('name', { middleware: [async next => `${await next()}!`] }) })
  const page = await rig.open(path)

  await leaveAndReturn(page, path)
  await leaveAndReturn(page, path)

  expect(await takeShown(page)).toEqual(['A!'])
  expect(rig.api.calls).toHaveLength(2)
})

it('data from SSR does not count as the reply beside an option that is not known', async () => {
  serveCount()
  const path = labPath({ a: ({ useShopData }) => useShopData('count', { ofALaterNuxt: true }) })
  const page = await rig.open(path)

  await leaveAndReturn(page, path)

  await dataOf(page).toBe(2)
})

it('a key that changes asks again', async () => {
  serveCount()
  const page = await rig.open(labPath({ a: ({ useShopData, state }) => useShopData('count', { key: () => `me-${state.id}` }) }))

  await page.evaluate(() => window.state.id++)

  await dataOf(page).toBe(2)
})

describe('two instances of a component that start equal', () => {
  const twin = options => `({ useShopData, ref }) => {
    const page = ref(1)
    return Object.assign(useShopData('page', { query: { page }, ...${options} }, '$twin'), { page, then: undefined })
  }`
  function openTwins(options) {
    rig.api.on('page', (res, { query }) => sendJson(res, Number(query.get('page'))))
    return rig.open(labPath({ a: twin(options), b: twin(options) }, { waits: false }))
  }

  it.each([['a', 'b'], ['b', 'a']])('load their own input with `watch: false`, when %s changes', async (one, other) => {
    const page = await openTwins('{ watch: false }')

    await page.evaluate(async (one) => {
      window[one].page.value = 2
      await window[one].refresh()
    }, one)
    await page.evaluate(other => window[other].refresh(), other)

    await dataOf(page, one).toBe(2)
    expect(await takeShown(page, other)).toEqual([1])
  })

  it.each([['a', 'b'], ['b', 'a']])('are each loaded again with their own, when %s has paged on', async (one, other) => {
    const page = await openTwins('{}')
    await page.evaluate(one => window[one].page.value = 2, one)
    await dataOf(page, one).toBe(2)

    await runIn(page, ({ invalidateApiData }) => invalidateApiData())
    await runIn(page, ({ refreshNuxtData }) => refreshNuxtData())

    await dataOf(page, one).toBe(2)
    expect(await takeShown(page, other)).toEqual([1])
    expect(rig.api.calls.map(call => call.query.get('page')).sort().join('')).toBe('111222')
  })
})

it.each([true, false])('a page that is kept alive is not asked for again, with `cache: %s`', async (cache) => {
  const pathOf = name => labPath({ [name]: `({ useShopData }) => useShopData('${name}', { cache: ${cache} })` }, { name, under: 'kept' })
  const page = await rig.open(pathOf('a'))

  for (const name of ['b', 'a', 'b', 'a']) {
    await visit(page, pathOf(name))
    await page.waitForSelector(`#${name}`)
  }

  await page.waitForTimeout(200)
  expect(rig.api.calls.map(call => call.path)).toEqual(['a', 'b'])
})
