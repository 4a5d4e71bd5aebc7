import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { build, listFiles } from '../support/build'
import { override, SECRETS, SIDES, useRig, variable } from '../support/rig'
import { freePort, rawRequest } from '../support/server'

const rig = useRig({
  env: async () => ({
    [variable('jsonPlaceholder', 'TOKEN')]: 'start-up-token',
    ...override('session', 'URL', `http://127.0.0.1:${await freePort()}/hidden-base`),
  }),
})

describe('the main job', () => {
  it('renders a page with the API\'s data, and hydrates without asking again', async () => {
    const page = await rig.open('/')
    expect(await page.json('#data')).toEqual({ path: 'posts/1', query: {}, count: 1 })
    expect(page.html).toContain('posts/1')
    expect(rig.api.calls.map(call => [call.url, call.headers.authorization])).toEqual([['/v1/posts/1', 'Bearer start-up-token']])
    expect(page.problems).toEqual([])
  })

  it('posts to the route from the browser, where Nitro adds the secret', async () => {
    const page = await rig.open('/blank')
    await page.navigate('/')
    expect(await page.json('#data')).toMatchObject({ path: 'posts/1' })
    expect(page.requested).toContain('POST /api/__api_party/json-placeholder')
    expect(rig.api.last.headers.authorization).toBe('Bearer start-up-token')
  })

  it('auto-imports the client in Nitro', async () => {
    expect((await rawRequest(rig.app.origin, '/api/auto-imported?path=posts/2')).json()).toMatchObject({ path: 'posts/2' })
  })

  it('reuses its connections to the API', async () => {
    for (let index = 0; index < 10; index++) await rig.post('shop', { path: 'posts' })
    expect(new Set(rig.api.calls.map(call => call.socket)).size).toBeLessThanOrEqual(2)
  })

  it('takes headers as an object or as pairs, and no other field', async () => {
    const otherFields = { baseURL: rig.other.url, url: rig.other.url, from: 'nitro', token: 'x' }
    await rig.post('shop', { path: 'a', query: { ids: [1, 2] }, headers: { 'X-A': 'object' }, ...otherFields })
    await rig.post('shop', { path: 'b', method: 'put', headers: [['x-a', 'one'], ['x-a', 'two']], body: { n: 1 } })
    const [first, second] = rig.api.calls
    expect([first.url, first.headers['x-a']]).toEqual([`/v1/a?ids=1&ids=2&api_key=${SECRETS.key}`, 'object'])
    expect(second).toMatchObject({ method: 'PUT', headers: { 'x-a': 'one, two', 'content-type': 'application/json' } })
    expect(String(second.body)).toBe('{"n":1}')
    expect(rig.other.calls).toEqual([])
  })

  it.each(SIDES)('names the variable for a URL that is missing: %s', async (side) => {
    const result = await rig.call({ side }, 'unset', 'posts')
    expect(result).toMatchObject({ status: 500, code: 'NOT_CONFIGURED' })
    expect(result.message).toContain('NUXT_API_PARTY_ENDPOINTS_UNSET_URL')
  })
})

describe('secrets', () => {
  const leaksIn = text => Object.values(SECRETS).filter(secret => text.includes(secret))

  it('are in the server\'s bundle, and in no file for the browser', async () => {
    const read = folder => listFiles(join(rig.app.output, folder), /^node_modules$/).map(file => readFileSync(file, 'utf8')).join()
    expect(leaksIn(read('server'))).toHaveLength(3)
    expect(leaksIn(read('public'))).toEqual([])
  })

  it('are not in the HTML or the payload, after a success or a failure', async () => {
    rig.api.json('missing', { reason: 'gone' }, 404)
    for (const path of ['/count', '/missing', '/cached', '/chained']) {
      const { text } = await rawRequest(rig.app.origin, path)
      expect(text).toContain('__NUXT_DATA__')
      expect(leaksIn(text)).toEqual([])
      expect(text).not.toContain('hidden-base')
    }
  })

  it.each(SIDES)('are not in an error, nor is the API\'s address: %s', async (side) => {
    rig.api.json('missing', {}, 404)
    const text = await rig.run({ side }, async ({ $shop, $session, event }) => {
      const errors = await Promise.all([$shop('missing', { event }), $session('down', { event })].map(call => call.catch(error => error)))
      return JSON.stringify(errors.map(error => [
        error.statusCode,
        error.message,
        error.data,
        error.request,
        error.options?.query,
        [...error.options.headers],
        [...error.response.headers],
        String(error.cause),
      ]))
    })
    expect(JSON.parse(text).map(([status]) => status)).toEqual([404, 502])
    expect(leaksIn(text + rig.app.log)).toEqual([])
    expect(text).not.toMatch(/127\.0\.0\.1|hidden-base/)
  })

  it('make the build warn once, about the endpoints that have no `allow`', async () => {
    const warnings = (await build('app')).log.split('\n').filter(line => line.includes('Any visitor can'))
    expect(warnings).toHaveLength(1)
    expect(warnings[0]).toContain('"shop"')
    expect(warnings[0]).not.toMatch(/"guarded"|"plain"/)
  })
})
