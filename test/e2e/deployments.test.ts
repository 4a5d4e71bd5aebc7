import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { extname, join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { startApi } from '../support/api'
import { launchBrowser, openPage } from '../support/browser'
import { build, listFiles } from '../support/build'
import { SECRETS, useRig, variable, WAYS } from '../support/rig'
import { listen, rawRequest } from '../support/server'

const ANY_SECRET = new RegExp(Object.values(SECRETS).join('|'))
const readAll = folder => listFiles(folder).map(file => readFileSync(file, 'utf8')).join()

describe('an SPA with a server', () => {
  const rig = useRig({ fixture: 'spa', env: ({ api }) => ({ [variable('prefixed', 'URL')]: api.url }) })

  it('calls through the proxy, and gives the browser no secret', async () => {
    const page = await rig.open('/count')
    expect(await page.json('#data')).toMatchObject({ count: 1 })
    expect(page.requested).toContain('POST /api/__api_party/shop')
    expect(rig.api.last.headers.authorization).toBe(`Bearer ${SECRETS.token}`)
    expect(page.html + readAll(join(rig.app.output, 'public'))).not.toMatch(ANY_SECRET)
  })

  it('takes the 3.4 flags for the path transport and for no cache', async () => {
    const page = await rig.open('/blank')
    const callTwice = async ({ $prefixed }) => [await $prefixed('a', { cache: true }), await $prefixed('a', { cache: true })]
    await rig.run({ side: 'browser' }, callTwice, undefined, { page })
    const proxied = page.requested.filter(request => request.includes('api'))
    expect(proxied).toEqual(['GET /api/__api_party/prefixed/proxy/a', 'GET /api/__api_party/prefixed/proxy/a'])
  })

  it('tells the browser a direct endpoint\'s URL from start-up', async () => {
    expect(await rig.run({ side: 'browser' }, ({ $direct }) => $direct.url('a', { client: true }))).toBe(`${rig.api.url}/a`)
  })
})

describe('an app under a sub-path, with a catch-all cache rule', () => {
  const sources = ['layered', 'early', 'late', 'installed', 'extended', 'declared']
  const rig = useRig({
    fixture: 'subpath',
    base: '/store',
    route: '/api/gateway/v1',
    env: ({ api }) => ({
      ...Object.fromEntries(sources.map(id => [variable(id, 'URL'), api.url])),
      API_PARTY_BASE_URL: api.url,
      API_PARTY_TOKEN: 'Bearer single-token\n',
      [variable('pasted', 'URL')]: `  ${api.url}/?from=url\n`,
      [variable('declared', 'TOKEN')]: '12345678901234567890123',
      [variable('declared', 'HEADERS_X_NEW_KEY')]: ' 1e3 ',
      [variable('declared', 'HEADERS_X_FROM')]: 'declared',
      [variable('declared', 'QUERY_API_KEY')]: 'true',
    }),
  })

  it('renders, hydrates and calls its own route', async () => {
    const page = await rig.open('/count')
    expect(await page.json('#data')).toMatchObject({ path: 'count' })
    expect(page.requested.filter(request => request.includes('gateway'))).toEqual([])
    await rig.call({ side: 'browser' }, 'shop', 'a', {}, { page })
    expect(page.requested).toContain('POST /store/api/gateway/v1/shop')
  })

  it.each(WAYS)('calls from $side over $transport, and mixes no replies', async (way) => {
    rig.api.on('me', (res, call) => res.writeHead(200, { 'set-cookie': 'seen=1; Path=/v1' }).end(call.headers.cookie))
    for (const cookie of ['user=a', 'user=b']) expect((await rig.call(way, 'session', 'me', {}, { headers: { cookie } })).data).toBe(cookie)
    for (const count of [1, 2]) expect((await rig.call(way, 'shop', 'count')).data.count).toBe(count)
  })

  it('skips the router in SSR only while nothing in the app could notice', async () => {
    const goodAndBadCall = async ({ $session }) => [(await $session.safe('a')).status, (await $session.safe('../a')).status]
    const statuses = () => rig.run({ side: 'ssr' }, goodAndBadCall, undefined, { headers: { cookie: 'a=1' } })
    for (const _time of [1, 2]) expect(await statuses()).toEqual([200, 400])
    expect(rig.api.last.headers.cookie).toBe('a=1')

    for (const name of ['request', 'afterResponse', 'api-party:request']) {
      await rig.nitro(({ hook, state }, name) => hook(name, (first, second) => {
        const event = first.node ? first : second
        state.paths ??= []
        state.paths.push(event.path)
      }), name)
      await statuses()
      const paths = await rig.nitro(({ state, reset }) => reset() ?? state.paths.splice(0))
      expect(paths).toContainEqual(expect.stringContaining('/gateway/v1/session'))
    }

    await rig.nitro(({ nitro, createError }) => {
      const guard = event => event.path.includes('gateway') ? Promise.reject(createError({ statusCode: 403 })) : undefined
      nitro.h3App.stack.unshift({ route: '/', handler: guard })
    })
    const guarded = await statuses()
    await rig.nitro(({ nitro }) => void nitro.h3App.stack.shift())
    expect(guarded).toEqual([403, 403])
  })

  it('fits cookies and links to the sub-path', async () => {
    rig.api.json('a', {}, 201, { 'set-cookie': ['a=1; Path=/v1', '__Host-b=1; Secure; Path=/'], 'location': 'b' })
    const { headers } = await rig.post('session', { path: 'a' })
    expect(headers['set-cookie']).toEqual(['a=1; Path=/store', '__Host-b=1; Secure; Path=/'])
    expect(headers.location).toBe('/store/api/gateway/v1/session/proxy/b')
    expect(await rig.run({ side: 'ssr' }, ({ $shopPath }) => $shopPath.url('a'))).toBe('/store/api/gateway/v1/shopPath/proxy/a')
  })

  it.each(sources)('has the endpoint from: %s', async (id) => {
    await rig.call({ side: 'ssr' }, id, 'a')
    expect(rig.api.last.headers['x-from']).toBe(id === 'layered' ? 'layer' : id)
  })

  it('lets the app win over a layer', async () => {
    await rig.post('layered', { path: 'a' })
    expect(rig.api.last.headers['x-both']).toBe('app')
  })

  it('reads the single endpoint\'s variables at start-up', async () => {
    await rig.call({ side: 'browser' }, 'single', 'a')
    expect([rig.api.last.url, rig.api.last.headers.authorization]).toEqual(['/v1/a?version=2', 'Bearer single-token'])
  })

  it('takes values as people paste them', async () => {
    await rig.post('pasted', { path: '/a', query: { from: 'call', b: 1 } })
    expect(rig.api.last.url).toBe('/v1/a?b=1&from=url&key=k')
    expect(rig.api.last.headers).toMatchObject({ 'authorization': 'Bearer 0012345678901234567890', 'x-key': 'key' })
    await rig.post('declared', { path: 'a' })
    expect(rig.api.last.url).toBe('/v1/a?api_key=true')
    expect(rig.api.last.headers).toMatchObject({ 'authorization': 'Bearer 12345678901234567890123', 'x-new-key': '1e3' })
  })

  it('believes one reverse proxy about the visitor and the host', async () => {
    const forwarded = { 'x-forwarded-for': '127.6.6.6, 127.0.0.9', 'x-forwarded-host': 'shop.test', 'origin': 'https://shop.test' }
    const reply = await rig.post('tuned', { path: 'a' }, forwarded)
    expect([reply.status, rig.api.last.headers['x-forwarded-for']]).toEqual([200, '127.0.0.9'])
    await rig.call({ side: 'ssr' }, 'tuned', 'a', {}, { headers: { 'x-forwarded-for': '127.6.6.6, 127.0.0.8' } })
    expect(rig.api.last.headers['x-forwarded-for']).toBe('127.0.0.8')
  })

  it('answers a listed origin with CORS, and no other', async () => {
    rig.api.json('a', 'data', 200, { 'x-total-count': '1' })
    const preflight = origin => rawRequest(rig.app.origin, '/store/api/gateway/v1/shop', {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': 'content-type' },
    })
    expect(await preflight('http://partner.test')).toMatchObject({
      status: 204,
      headers: { 'access-control-allow-origin': 'http://partner.test', 'access-control-allow-headers': 'content-type' },
    })
    expect((await preflight('http://partner.test.example')).status).toBe(403)

    const { status, headers } = await rig.post('shop', { path: 'a' }, { 'origin': 'http://partner.test', 'sec-fetch-site': 'cross-site' })
    expect(status).toBe(200)
    expect(headers).toMatchObject({
      'access-control-allow-origin': 'http://partner.test',
      'access-control-allow-credentials': 'true',
      'vary': 'Origin',
    })
    expect(headers['access-control-expose-headers']).toContain('x-total-count')
  })
})

describe('calls that skip the proxy', () => {
  const rig = useRig({ env: () => ({ [variable('direct', 'TOKEN')]: 'late-secret' }) })
  const cors = { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'authorization, content-type' }
  const sent = () => rig.api.calls
    .filter(call => call.method !== 'OPTIONS')
    .map(call => [call.url, call.headers.authorization, 'sec-fetch-mode' in call.headers])

  it('are made when the call asks, without a secret that was not meant to be public', async () => {
    rig.api.json('a', 'data', 200, cors)
    const page = await rig.open('/blank')
    for (const client of [false, true]) expect((await rig.call({ side: 'browser' }, 'direct', 'a', { client }, { page })).data).toBe('data')
    expect(sent()).toEqual([['/v1/a', 'Bearer late-secret', false], ['/v1/a', undefined, true]])
    expect(page.html).not.toContain('late-secret')
  })

  it('are all made with `client: \'always\'`, except in SSR', async () => {
    rig.api.json('a', 'data', 200, cors)
    const options = { method: 'POST', body: { a: 1 }, query: { key: 'mine' }, headers: { authorization: 'mine' } }
    for (const side of ['browser', 'ssr']) await rig.call({ side }, 'public', 'a?b=1', options)
    expect(sent()).toEqual([true, false].map(direct => ['/v1/a?b=1&key=public-key', 'Bearer public-token', direct]))
  })

  it.each(['browser', 'ssr', 'nitro'])('have links to the API itself, in %s', async (side) => {
    expect(await rig.run({ side }, ({ $public }) => $public.url('a', { query: { b: 1 } }))).toBe(`${rig.api.url}/a?b=1&key=public-key`)
  })

  it('are refused on other endpoints', async () => {
    expect((await rig.call({ side: 'browser' }, 'shop', 'a', { client: true })).message).toContain('needs `client` on the endpoint "shop"')
  })
})

it('a generated site has its data in the payloads, and needs no server', { timeout: 300_000 }, async () => {
  const api = await startApi()
  const browser = await launchBrowser()
  const { output, log } = await build('static', { [variable('shop', 'URL')]: api.url, [variable('direct', 'URL')]: api.url })
  const files = await listen(createServer((req, res) => {
    const path = join(output, 'public', new URL(req.url, 'http://site').pathname)
    const file = extname(path) ? path : join(path, 'index.html')
    if (!existsSync(file)) return res.writeHead(404).end()
    const type = { '.js': 'text/javascript', '.html': 'text/html' }[extname(file)] ?? 'application/json'
    res.writeHead(200, { 'content-type': type }).end(readFileSync(file))
  }))
  onTestFinished(() => Promise.all([browser, files, api].map(part => part.close())))

  expect(log).toMatch(/static site has no proxy route.*from "shop" while.*needs `?client`? or a server/)
  expect(api.calls.map(call => call.path)).toEqual(['posts/1', 'authors/1'])
  expect(readAll(join(output, 'public'))).not.toMatch(ANY_SECRET)

  const page = await openPage(browser, files.origin)
  for (const _visit of [1, 2]) {
    await page.click('a')
    expect(await page.json('#data')).toEqual(['posts/1', 'authors/1'])
    await page.goBack()
  }
  const direct = await openPage(browser, `${files.origin}/post`)
  expect(await direct.json('#data')).toEqual(['posts/1', 'authors/1'])
  expect([...page.requested, ...direct.requested].filter(request => request.includes('/api/'))).toEqual([])

  api.json('live', { path: 'live' }, 200, { 'access-control-allow-origin': '*' })
  await page.click('button')
  await page.waitForSelector('text=live')
  expect([page.problems, direct.problems]).toEqual([[], []])
})
