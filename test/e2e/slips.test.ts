import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { startApi } from '../support/api'
import { build, buildModule, ROOT } from '../support/build'
import { MOCKS, removeWrittenMocks, reserveMocksFixture } from '../support/mocks'
import { useRig, variable } from '../support/rig'
import { rawRequest, startApp } from '../support/server'

reserveMocksFixture()
afterAll(removeWrittenMocks)

describe('at start-up', () => {
  beforeAll(() => build('mocks'))

  async function start(env) {
    const app = await startApp('mocks', env)
    onTestFinished(() => app.close())
    await expect.poll(() => app.log).toContain('"edited" has no URL. Set NUXT_API_PARTY_ENDPOINTS_EDITED_URL.')
    app.call = () => rawRequest(app.origin, '/api/__api_party/forgetful', { method: 'POST', body: '{"path":"a"}' })
    return app
  }

  async function startWithApi(env) {
    const api = await startApi()
    onTestFinished(() => api.close())
    return { api, app: await start({ [variable('forgetful', 'URL')]: api.url, ...env }) }
  }

  it('each value that is not set is named once, with its variable', async () => {
    const { app } = await startWithApi()
    await app.call()
    const named = [...app.log.matchAll(/\] `([\w.-]+)` of "(\w+)" has no value.* Set (\w+)/g)].map(match => match.slice(1))
    expect(named).toEqual([
      ['token', 'forgetful', variable('forgetful', 'TOKEN')],
      ['headers.x-key', 'forgetful', variable('forgetful', 'HEADERS_X_KEY')],
      ['headers.x-user', 'forgetful', variable('forgetful', 'HEADERS_X_USER')],
      ['query.apiKey', 'forgetful', variable('forgetful', 'QUERY_API_KEY')],
    ])
  })

  it('those variables set the values, and end the warnings', async () => {
    const names = ['TOKEN', 'HEADERS_X_KEY', 'HEADERS_X_USER', 'QUERY_API_KEY']
    const { api, app } = await startWithApi(Object.fromEntries(names.map(name => [variable('forgetful', name), 'a'])))
    await app.call()
    expect(api.last).toMatchObject({ url: '/v1/a?apiKey=a', headers: { 'authorization': 'Bearer a', 'x-key': 'a', 'x-user': 'a' } })
    expect(app.log).not.toMatch(/has no value|sets no option/)
  })

  it('a variable that sets nothing is named once, with the nearest one and without its value', async () => {
    const stray = [variable('shpo', 'TOKEN'), variable('shop', 'API_TOKEN'), 'NUXT_API_PARTY_SHOP_TOKEN', 'NUXT_PUBLIC_API_PARTY_ENDPOINTS_SHOP_TOKEN']
    const { app } = await startWithApi(Object.fromEntries(stray.map(name => [name, 'hunter2'])))
    await app.call()
    const named = () => [...app.log.matchAll(/\] (\w+) sets no option\. Did you mean (\w+)/g)].map(match => match.slice(1)).sort()
    await expect.poll(named).toEqual(stray.sort().map(name => [name, variable('shop', 'TOKEN')]))
    expect(app.log).not.toContain('hunter2')
  })
})

describe('in dev, as the package ships', { timeout: 120_000 }, () => {
  beforeAll(buildModule)
  const rig = useRig({
    fixture: 'mocks',
    dev: true,
    env: ({ api }) => ({ AS_SHIPPED: '1', [variable('taped', 'MOCK')]: 'record', [variable('taped', 'URL')]: api.url }),
  })

  it.each([
    ['shop', 'post/1', {}, 'shop: NOT_ALLOWED: GET post/1 is not in `allow`. The nearest rule is \'posts/**\'.'],
    ['shop', '/', { method: 'POST' }, 'POST / is not in `allow`. The nearest rule is \'GET /\'.'],
    ['shop', 'v1/posts', {}, 'A call\'s path begins with "/v1", as the `url` of "shop" ends.'],
    ['shop', 'https://api.example.com/posts', {}, 'shop: PATH_OUTSIDE_URL: The path leaves the endpoint\'s `url`.'],
    ['shop', 'posts', { body: { a: 1 } }, 'GET cannot have a body. Set `method`, or use `query`.'],
    ['store', '/items', { method: 'POST', body: {} }, 'must have required property \'name\''],
    ['shop', 'posts/undefined', {}, 'undefined stands for a missing value or a ref.'],
    ['shop', 'posts/[object Object]', {}, '[object Object] stands for a missing value or a ref.'],
    ['shop', 'posts/NaN', {}, 'NaN stands for a missing value or a ref.'],
    ['shop', 'posts/:id', { path: { id: 1 } }, 'Write a path parameter as {id}.'],
    ['shop', 'posts', { method: 'POST', data: {} }, '`data` is no option. Write `body`.'],
    ['shop', 'posts', { searchParams: {} }, '`searchParams` is no option. Write `query`.'],
    ['shop', 'posts', { staleTime: 5 }, '`staleTime` is no option. Write `cache: { maxAge: 60 }`'],
    ['shop', 'posts', { method: 'POST', json: {} }, '`json` is no option. Write `body`.'],
    ['shop', 'posts', { pathParams: {} }, '`pathParams` is no option. Write `path`.'],
    ...['maxAge', 'ttl'].map(name => ['shop', 'posts', { [name]: 5 }, `\`${name}\` is no option. Write \`cache: { maxAge: 60 }\``]),
    ...['transform', 'poll', 'watch'].map(name => ['shop', 'posts', { [name]: 1 }, `\`${name}\` is no option. Only \`useNameData\``]),
    ['shop', 'posts', { cache: 60 }, '`cache` is a number.'],
    ['shop', 'posts', { pick: ['id'] }, '`pick` is no option. Only `useNameData`'],
  ])('the terminal names the slip in $%s(%j, %j)', async (id, path, options, line) => {
    await rig.call({ side: 'ssr' }, id, path, options)
    // Nuxt's logger shows code in colour, without the marks, unless it knows the runner.
    await expect.poll(() => rig.app.log.replaceAll('`', '')).toContain(line.replaceAll('`', ''))
  })

  it('a page that asks for data without a path says what to write', async () => {
    const { status, text } = await rawRequest(rig.app.origin, '/pathless', { headers: { accept: 'application/json' } })
    expect([status, text]).toEqual([500, expect.stringContaining('is asked for without a path. For the API\'s root, write \'/\'.')])
  })

  it('the browser loads the module as a few files, and Nitro leaves the gateway to Node', async () => {
    const page = await rig.open('/blank')
    expect(await rig.run({ side: 'browser' }, ({ $shop }) => $shop('posts/1'), undefined, { page })).toMatchObject({ title: 'Handled post' })

    const requested = page.requested.filter(request => request.includes(join(ROOT, 'dist'))).map(request => request.split('/').at(-1))
    expect([...new Set(requested)].sort()).toEqual(['index.js', 'partyline-app.js', 'plugin.client.js'])
    expect(readFileSync(join(MOCKS, '../../.nuxt/dev/index.mjs'), 'utf8')).toMatch(/from 'file:\S+partyline-gateway\.js'/)
  })

  it('a right call leaves it quiet', async () => {
    await rig.run({ side: 'ssr' }, ({ $shop, invalidateApiData }) => $shop('posts/{id}', { path: { id: 1 } }).then(() => invalidateApiData({ endpoint: 'shop' })))
    expect(rig.app.log).not.toContain('nuxt-partyline')
  })

  it.each([
    [{ endpoint: 'shpo' }, 'A filter names "shpo", which is no endpoint. The ids are: '],
    ['posts', 'The filter "posts" selects all data. Write an object'],
  ])('it names the slip in the filter %j', async (filter, line) => {
    await rig.run({ side: 'ssr' }, ({ invalidateApiData }, filter) => invalidateApiData(filter), filter)
    await expect.poll(() => rig.app.log).toContain(line)
  })

  it('what is recorded answers nothing, also after a change to the server\'s code', async () => {
    const countOfList = async () => (await rig.post('taped', { path: 'list' })).json().count
    expect([await countOfList(), await countOfList()]).toEqual([1, 2])

    writeFileSync(join(MOCKS, 'taped.ts'), 'export default defineApiMocks({ \'GET new\': () => \'new\' })\n')
    await expect.poll(async () => (await rig.post('taped', { path: 'new' })).text, { timeout: 60_000, interval: 300 }).toBe('"new"')
    expect(await countOfList()).toBe(3)
  })
})
