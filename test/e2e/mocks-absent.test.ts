import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { startApi } from '../support/api'
import { build, fixturePath, listFiles, NUXT, run } from '../support/build'
import { reserveMocksFixture } from '../support/mocks'
import { variable } from '../support/rig'
import { rawRequest, startApp } from '../support/server'

const textOf = async fixture => listFiles((await build(fixture)).output).map(file => `${file} ${readFileSync(file, 'latin1')}`).join()

async function callShop(fixture, env) {
  const api = await startApi()
  const app = await startApp(fixture, { [variable('shop', 'URL')]: api.url, ...env })
  onTestFinished(() => Promise.all([app.close(), api.close()]))
  const reply = await rawRequest(app.origin, '/api/__api_party/shop', { method: 'POST', body: '{"path":"posts/1"}' })
  expect(api.calls).toEqual([])
  return reply.json()
}

describe('a production build', () => {
  reserveMocksFixture()

  // The two fixtures have the same handler and the same recording.
  const recording = readFileSync(join(fixturePath('app'), 'server/mocks/shop/item-2.json'))

  it('holds no mock code, handler or recording', { timeout: 300_000 }, async () => {
    const traces = ['NOT_MOCKED', 'BROKEN_MOCK', 'endpoint.invalid', 'momoa', 'Handled post', '/item-2', recording.toString('base64')]
    const [mocked, plain] = [await textOf('mocks'), await textOf('app')]
    expect(traces.filter(trace => !mocked.includes(trace))).toEqual([])
    expect(traces.filter(trace => plain.includes(trace))).toEqual([])
  })

  it('refuses the variable, and does not go to the API', async () => {
    const reply = await callShop('app', { NUXT_API_PARTY_MOCK: 'true' })
    expect(reply).toMatchObject({ code: 'NOT_CONFIGURED', message: expect.stringContaining('This build has no mocks') })
  })

  it('stops at `mock` in the config', async () => {
    const building = run(process.execPath, [NUXT, 'build'], fixturePath('mocks'), { WITHOUT_MOCKS: '1' })
    await expect(building).rejects.toThrow(/apiParty\.endpoints\.shop\.mock`? is set, but a production build has no mocks/)
  })
})

it.each(['msw', 'nock'])('%s answers in place of the API, as the docs show', { timeout: 300_000 }, async (tool) => {
  const NODE_OPTIONS = `--import ${join(fixturePath('app-fetch'), `test/${tool}.mjs`)}`
  expect(await callShop('app-fetch', { NODE_OPTIONS })).toEqual({ id: 1, title: 'First' })
})
