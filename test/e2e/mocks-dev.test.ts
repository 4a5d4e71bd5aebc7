import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, it, vi } from 'vitest'
import { startApi } from '../support/api'
import { launchBrowser } from '../support/browser'
import { openTab } from '../support/devtools'
import { IS_NITRO_3 } from '../support/hosts'
import { MOCKS, removeWrittenMocks, reserveMocksFixture } from '../support/mocks'
import { variable } from '../support/rig'
import { rawRequest, startApp, startDev } from '../support/server'

const post = (app, id, call) => rawRequest(app.origin, `/api/__api_party/${id}`, { method: 'POST', body: JSON.stringify(call) })
const SOON = { timeout: 45_000, interval: 200 }

const CALLS = [
  { path: 'tenants/acme-corporation/posts', query: 'page=2' },
  { path: 'login', method: 'POST', body: { name: 'ann', password: 'the-first-password' } },
]

let dev

reserveMocksFixture()

// One machine records, with keys. Another has none of them, and no URL.
beforeAll(async () => {
  const api = await startApi()
  const keys = { MOCK: 'record', URL: api.url, TOKEN: 'first-token', QUERY_KEY: 'first-key', HEADERS_X_TENANT: 'acme-corporation' }
  const recorder = await startApp('mocks', Object.fromEntries(Object.entries(keys).map(([name, value]) => [variable('taped', name), value])))
  api.json('login', { name: 'ann' })
  api.json('tenants/acme-corporation/posts', { next: `${api.url}/tenants/acme-corporation/posts?page=2` })
  for (const call of CALLS) await post(recorder, 'taped', call)
  await Promise.all([recorder.close(), api.close()])

  dev = await startDev('mocks', { NUXT_API_PARTY_MOCK: 'true' })
  await vi.waitUntil(async () => (await post(dev, 'shop', { path: 'posts/1' })).status === 200, SOON)
})
afterAll(() => dev?.close().then(removeWrittenMocks))

it('replays on a machine with other keys, and follows a link in a body', async () => {
  const { next } = (await post(dev, 'taped', CALLS[0])).json()
  expect(next).toBe('https://endpoint.invalid/tenants/***/posts?page=2')
  expect((await post(dev, 'taped', { path: next })).json()).toEqual({ next })
  expect((await post(dev, 'taped', { ...CALLS[1], body: { name: 'ann', password: 'another' } })).json()).toEqual({ name: 'ann' })
  expect((await post(dev, 'taped', { ...CALLS[0], query: 'page=3' })).status).toBe(501)
})

it('takes up a recording that is added, changed or removed, at once', async () => {
  const file = join(MOCKS, 'edited/a.json')
  mkdirSync(join(MOCKS, 'edited'))
  for (const json of ['first', 'later']) {
    writeFileSync(file, JSON.stringify({ version: 1, request: { method: 'GET', path: 'a' }, response: { status: 200, json } }))
    expect((await post(dev, 'edited', { path: 'a' })).json()).toBe(json)
  }
  rmSync(file)
  expect((await post(dev, 'edited', { path: 'a' })).status).toBe(501)
})

// Nuxt 4.7 does not bring DevTools.
it.skipIf(IS_NITRO_3)('says in DevTools what has answered', { timeout: 120_000 }, async () => {
  const browser = await launchBrowser()
  try {
    const { tab } = await openTab(browser, dev.origin)
    await tab.getByRole('button', { name: 'Clear list' }).click()
    await expect.poll(() => tab.locator('tbody tr').count()).toBe(0)
    for (const id of [3, 2, 1]) await post(dev, 'store', { path: `items/${id}` })
    await expect.poll(() => tab.locator('.badge.mock').allTextContents()).toEqual(['handler', 'recording', 'schema'])
  }
  finally {
    await browser.close()
  }
})

it('takes up handlers that are added, changed or removed', { timeout: 150_000 }, async () => {
  const file = join(MOCKS, 'edited.ts')
  const answer = async () => (await post(dev, 'edited', { path: 'a' })).text
  for (const value of ['first', 'later']) {
    writeFileSync(file, `export default defineApiMocks({ 'GET a': (): string => '${value}' })\n`)
    await expect.poll(answer, SOON).toBe(`"${value}"`)
  }
  rmSync(file)
  await expect.poll(answer, SOON).toContain('NOT_MOCKED')
})
