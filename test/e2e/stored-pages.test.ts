import { setTimeout as sleep } from 'node:timers/promises'
import { beforeEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { hydrated } from '../support/browser'
import { labPath, leaveAndReturn, runIn, takeShown, visit } from '../support/lab'
import { useRig } from '../support/rig'

const rig = useRig()
const dataOf = page => expect.poll(async () => (await page.json('#a')).data)
const HOUR = 3_600_000

let version
beforeEach(() => {
  version = 1
  rig.api.on('count', (res, { method }) => sendJson(res, method === 'GET' ? version : ++version))
})

/** Has Nitro store a page, and the payload that Nuxt fetches for it. */
async function store(options, name) {
  const path = labPath({ a: `({ useShopData }) => useShopData('count', ${options})` }, { under: 'cached', name })
  await rig.open(path)
  return path
}

async function openWithClock(path, offset) {
  const page = await rig.open('/blank')
  await page.addInitScript((offset) => {
    const { now } = Date
    Date.now = () => now() + offset
  }, offset)
  await page.goto(rig.app.origin + path)
  await hydrated(page)
  return page
}

describe('a page from the route cache', () => {
  it.each([0, HOUR, -HOUR])('is shown and then replaced once its data is stale, by a clock that is %i ms off', async (offset) => {
    const path = await store('{ cache: { maxAge: 1, staleWhileRevalidate: 600 } }', `stale ${offset}`)
    version++
    await sleep(1200)

    const page = await openWithClock(path, offset)

    await dataOf(page).toBe(2)
    expect(await takeShown(page)).toEqual([1, 2])
    expect(page.problems).toEqual([])
  })

  it('makes no request while its data is fresh', async () => {
    const path = await store('{ cache: { maxAge: 60, staleWhileRevalidate: 600 } }', 'fresh')
    const stored = rig.api.calls.length

    const page = await rig.open(path)
    await leaveAndReturn(page, path)

    await page.waitForTimeout(200)
    expect(rig.api.calls).toHaveLength(stored)
  })

  it.each(['is opened', 'is navigated to'])('that %s shows the new data after a write', async (how) => {
    const path = await store('{}', how)
    const page = await rig.open(how === 'is opened' ? path : '/blank')
    await visit(page, path)

    await runIn(page, ({ $shop }) => $shop('count', { method: 'POST' }))
    await takeShown(page)
    await leaveAndReturn(page, path)

    expect(await takeShown(page)).toEqual([2])
  })
})

it('a page that is rendered for its visitor makes no request, however wrong their clock is', async () => {
  const path = labPath({ a: ({ useShopData }) => useShopData('count', { cache: { maxAge: 60, staleWhileRevalidate: 600 } }) })

  const page = await openWithClock(path, HOUR)

  await page.waitForTimeout(200)
  expect(rig.api.calls).toHaveLength(1)
})
