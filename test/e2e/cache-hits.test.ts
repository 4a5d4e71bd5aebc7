import { gzipSync } from 'node:zlib'
import { afterEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { reachEnv } from '../support/reach'
import { override, useRig } from '../support/rig'
import { times } from '../support/shield'

const rig = useRig({ fixture: 'reach', env: rig => ({ ...reachEnv(rig), ...override('kept', 'ALLOWED_URLS', rig.other.url) }) })
afterEach(() => rig.nitro(({ invalidateApiCache }) => {
  return Promise.all(['cached', 'cachedPath', 'balanced', 'targeted', 'session'].map(endpoint => invalidateApiCache({ endpoint })))
}))

const cc = value => ({ 'cache-control': value })
const cdn = value => ({ 'cdn-cache-control': value })
const FRESH = cc('max-age=60')

/** How many requests reach the API, for a call with each of `calls` as its headers. */
async function requestsFor(id, replyHeaders, calls = [{}, {}]) {
  rig.api.json('a', 1, 200, replyHeaders)
  for (const headers of calls) expect((await rig.post(id, { path: 'a', headers })).status).toBe(200)
  return rig.api.calls.length
}

describe('a reply with `Set-Cookie`', () => {
  it.each([
    ['cached', 'public, max-age=600', 1],
    ['cached', 's-maxage=600', 1],
    ['cached', 'public, max-age=600, no-cache="set-cookie"', 1],
    ['cached', 'public, max-age=600, no-cache="set-cookie", no-cache', 2],
    ['cached', 'max-age=600', 2],
    ['balanced', 'max-age=600', 1],
    ['balanced', 'private, max-age=600', 2],
    ['session', 'public, max-age=600', 2],
  ])('on "%s" with %s costs %i of two requests', async (id, value, expected) => {
    expect(await requestsFor(id, { ...cc(value), 'set-cookie': 'node=7' })).toBe(expected)
  })

  it('shows the cookie only to the hooks of the call that fetched it', async () => {
    rig.api.on('slow', res => setTimeout(() => sendJson(res, 1, 200, { ...cc('public, max-age=60'), 'set-cookie': 'node=7' }), 200))
    await rig.nitro(({ hook, state }) => {
      state.cookies = []
      hook('api-party:response', ({ response }) => void state.cookies.push(response.headers.get('set-cookie')))
    })
    const replies = [...await times(2, () => rig.post('cached', { path: 'slow' })), await rig.post('cached', { path: 'slow' })]

    expect((await rig.nitro(({ state }) => state.cookies)).sort()).toEqual(['node=7', null, null])
    expect(replies.filter(({ headers }) => headers['set-cookie'])).toEqual([])
  })
})

describe('`cache.targets`', () => {
  it.each([
    [{ ...cdn('max-age=60'), ...cc('no-store') }, 1],
    [{ ...cdn('max-age=60'), expires: '0' }, 1],
    [{ ...cdn('no-store'), ...FRESH }, 2],
    [{ ...cdn('max-age=60, private'), ...FRESH }, 2],
    [{ ...cdn('max-age=60, no-cache="x-a"') }, 2],
    [{ ...cdn('max-age=60'), age: '60' }, 2],
    [{ ...cdn('none'), ...FRESH }, 2],
    [{ ...cdn('none'), expires: new Date(Date.now() + 3_600_000).toUTCString() }, 2],
    // The syntax of Structured Fields.
    [cdn('max-age=60;why="it is", other=(a b), no-store=?0'), 1],
    [cdn('max-age=0, max-age=60'), 1],
    [cdn(['must-revalidate', 'max-age=60']), 1],
    [cdn('max-age="60"'), 2],
    [cdn('max-age=60.5'), 2],
    [cdn('max-age=-60'), 2],
    // What is empty or cannot be parsed is not there.
    [{ ...cdn(''), ...FRESH }, 1],
    [{ ...cdn('No-Store'), ...FRESH }, 1],
    [{ ...cdn('max-age = 60'), ...cc('no-store') }, 2],
    [{ ...cdn('max-age=60,'), ...cc('no-store') }, 2],
    // The list's order decides.
    [{ ...cdn('max-age=60'), 'shop-cache-control': 'no-store' }, 2],
    [{ ...cdn('max-age=60'), 'shop-cache-control': '&' }, 1],
  ])('with %j, two calls cost %i', async (headers, expected) => {
    expect(await requestsFor('targeted', headers)).toBe(expected)
  })

  it('lets a stale reply stand in as the targeted header says, and passes both headers on', async () => {
    const headers = { ...cdn('max-age=0, stale-if-error=60'), ...cc('no-cache') }
    await requestsFor('targeted', headers, [{}])
    rig.api.reply('a', 500)
    expect(await rig.post('targeted', { path: 'a' })).toMatchObject({ status: 200, headers })
  })

  it('is empty by default', async () => {
    expect(await requestsFor('cached', { ...cdn('max-age=60'), ...cc('no-store') })).toBe(2)
  })
})

describe('two spellings of a header', () => {
  it.each([
    ['accept-language', 'en, de', 'EN,de', 1],
    ['accept-language', 'en;q=1.0,, de ; Q=0.50', 'en,de;q=0.5', 1],
    ['accept', 'Text/HTML , */*;q=0.8', 'text/html,*/*;q=0.8', 1],
    ['accept', '*/*', undefined, 1],
    ['accept-language', 'en, de', 'de, en', 2],
    ['accept-language', 'en, de;q=0.5', 'en, de;q=0.6', 2],
    ['accept-language', 'en-US', 'en', 2],
    ['accept-language', 'e n', 'en', 2],
    ['accept', 'application/json;profile=A', 'application/json;profile=a', 2],
    ['x-tenant', 'a, b', 'A,b', 2],
  ])('%s: "%s" and "%s" cost %i', async (name, first, second, expected) => {
    expect(await requestsFor('cached', FRESH, [{ [name]: first }, { [name]: second }])).toBe(expected)
    expect(rig.api.calls[0].headers[name]).toBe(first)
  })
})

describe('a `Range` of a stored reply', () => {
  const GZIP = { 'content-encoding': 'gzip' }
  const MODIFIED = new Date(Date.now() - 3_600_000).toUTCString()

  async function askAfterStoring(headers, stored = {}, body = '0123456789') {
    rig.api.on('a', (res, call) => call.headers.range
      ? res.writeHead(206).end('from the API')
      : res.writeHead(200, { ...FRESH, 'etag': '"1"', 'last-modified': MODIFIED, ...stored }).end(body))
    await rig.get('cachedPath', 'a')
    const reply = await rig.get('cachedPath', 'a', { headers })
    return [reply.status, reply.text, reply.headers['content-range']].filter(part => part !== undefined)
  }

  it.each([
    ['bytes=2-4', [206, '234', 'bytes 2-4/10']],
    ['bytes=0-0', [206, '0', 'bytes 0-0/10']],
    ['bytes=7-', [206, '789', 'bytes 7-9/10']],
    ['bytes=-2', [206, '89', 'bytes 8-9/10']],
    ['bytes=-99', [206, '0123456789', 'bytes 0-9/10']],
    [`Bytes=8-${'9'.repeat(400)}`, [206, '89', 'bytes 8-9/10']],
    ['bytes=10-', [416, '', 'bytes */10']],
    ['bytes=-0', [416, '', 'bytes */10']],
    ['bytes=4-2', [206, 'from the API']],
    ['bytes=0-1,4-5', [206, 'from the API']],
    ['items=0-1', [206, 'from the API']],
  ])('is cut from it (%#)', async (range, expected) => {
    expect(await askAfterStoring({ range })).toEqual(expected)
  })

  it.each([
    [{ 'if-range': '"1"' }, 206],
    [{ 'if-range': MODIFIED }, 206],
    [{ 'if-range': '"2"' }, 200],
    [{ 'if-range': 'W/"1"' }, 200],
    [{ 'if-range': new Date().toUTCString() }, 200],
    [{ 'if-none-match': '"1"' }, 304],
  ])('with %j gives %i', async (condition, expected) => {
    const [status] = await askAfterStoring({ range: 'bytes=0-1', ...condition })
    expect([status, rig.api.calls.length]).toEqual([expected, 1])
  })

  it.each([
    ['stale', cc('max-age=0, stale-while-revalidate=60'), undefined],
    ['compressed', GZIP, gzipSync('0123456789')],
    ['too large once it is decompressed', GZIP, gzipSync(Buffer.alloc(3_000_000))],
  ])('is left to the API if that is %s', async (_name, stored, body) => {
    expect(await askAfterStoring({ range: 'bytes=0-1' }, stored, body)).toEqual([206, 'from the API'])
  })
})

describe('for a CDN before the app', () => {
  const PUBLIC = { ...cc('public, max-age=60'), ...cdn('max-age=600') }

  it.each([
    ['cachedPath', 'x-tenant', { ...cc('private, max-age=60'), ...cdn(undefined) }],
    ['cachedPath', 'x-request-id', PUBLIC],
    ['keptPath', 'x-tenant', PUBLIC],
  ])('a call to "%s" with %s gets %j', async (id, name, expected) => {
    rig.api.json('a', 1, 200, PUBLIC)
    const { headers } = await rig.get(id, 'a', { headers: { [name]: '1' } })
    expect({ ...cc(headers['cache-control']), ...cdn(headers['cdn-cache-control']) }).toEqual(expected)
  })

  it.each([
    ['keptPath', 'X-Tenant', { 'x-tenant': '1' }, 'public, max-age=60'],
    ['keptPath', 'x-tenant', {}, 'public, max-age=60'],
    ['keptPath', 'Accept, Accept-Encoding', { 'accept': '*/*', 'accept-encoding': 'zstd', 'x-api-party-headers': '' }, 'public, max-age=60'],
    ['keptPath', '*', { 'x-tenant': '1' }, 'public, max-age=60'],
    ['keptPath', 'x-tenant', { 'x-tenant': '1', 'x-api-party-headers': '' }, 'private, max-age=60'],
    ['keptPath', 'x-tenant', { 'x-tenant': '1', 'sec-fetch-dest': 'image' }, 'private, max-age=60'],
    ['keptPath', 'x-tenant', { 'x-tenant': '1', 'connection': 'x-tenant' }, 'private, max-age=60'],
    ['plainPath', 'x-tenant', { 'x-tenant': '1', 'x-api-party-headers': '' }, 'private, max-age=60'],
  ])('on "%s", `Vary: %s` stays, and a request with %j gets %s', async (id, vary, sent, expected) => {
    rig.api.json('a', 1, 200, { ...PUBLIC, vary })
    const { headers } = await rig.get(id, 'a', { headers: sent })
    expect(headers).toMatchObject({ vary, ...cc(expected) })
    expect('cdn-cache-control' in headers).toBe(expected.startsWith('public'))
  })

  it('`keep` does not share the reply of another base URL', async () => {
    rig.other.json('a', 1, 200, PUBLIC)
    const { headers } = await rig.post('kept', { path: 'a', headers: { 'kept-endpoint-url': rig.other.url } })
    expect(headers['cache-control']).toBe('private, max-age=60')
  })
})
