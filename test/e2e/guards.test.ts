import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { IS_NITRO_3 } from '../support/hosts'
import { override, SECRETS, useRig, WAYS } from '../support/rig'
import { rawRequest } from '../support/server'

const rig = useRig({ env: ({ other }) => override('shop', 'ALLOWED_URLS', `${other.origin}/v1/`) })
const PAGE_WAYS = WAYS.filter(way => way.side !== 'nitro')

const ESCAPES = [
  '..', '../admin', '/../admin', 'posts/../../admin', './../admin', '../v1x',
  '%2e%2e/admin', '.%2E/admin', '..%2fadmin', '%2e%2e%2Fadmin', '..%5cadmin',
  '%252e%252e/admin', '%25252e%25252e%25252fadmin',
  '..;/admin', '..;x=1/admin', '..\\admin', '.\t./admin', '.\n./admin', '..%00/admin', '..%20/admin', '..?a',
]

describe.each(WAYS)('a call from $side over $transport', (way) => {
  it('cannot leave the base URL', async () => {
    const host = `127.0.0.1:${rig.other.port}`
    const otherHosts = [`http://${host}/v1/a`, `HTTP:/${host}/v1`, `//${host}/v1`, `\\\\${host}`, `/\\${host}`]
    const paths = [...ESCAPES, ...otherHosts, `${rig.api.origin}/admin`, `${rig.api.origin}@${host}/v1`]
    const results = await rig.run(way, async ({ $shop }, paths) => {
      const results = {}
      for (const path of paths) results[path] = await $shop.safe(path).then(({ status, error }) => `${status} ${error?.data?.code}`)
      return results
    }, paths)
    expect(results).toEqual(Object.fromEntries(paths.map(path => [path, '400 PATH_OUTSIDE_URL'])))
    expect([...rig.api.calls, ...rig.other.calls]).toEqual([])
  })

  it('may move about inside it', async () => {
    const paths = ['a/../b', 'a..b/.hidden', 'group%2Fproject', `${rig.api.url}/c`, `@127.0.0.1:${rig.other.port}`]
    for (const path of paths) await rig.call(way, 'plain', path)
    const urls = rig.api.calls.map(call => call.url)
    expect(urls).toEqual(['/v1/b', '/v1/a..b/.hidden', '/v1/group%2Fproject', '/v1/c', `/v1/@127.0.0.1:${rig.other.port}`])
  })

  it('cannot replace a configured query key', async () => {
    const spellings = ['api_key', 'api%5Fkey', 'API_KEY', 'api_key[]', 'api_key%5Ba%5D', 'api.key', '+api_key']
    for (const path of [...spellings.map(name => `a?${name}=x`), 'a?api_key', 'a#', 'a?#']) {
      await rig.call(way, 'shop', path, { query: { api_key: ['y', 'z'] } })
      expect(rig.api.last.url).toBe(`/v1/a?api_key=${SECRETS.key}`)
    }
    await rig.call(way, 'shop', 'a?b=1;api_key=x')
    expect(rig.api.last.url).toBe(`/v1/a?b=1%3Bapi_key=x&api_key=${SECRETS.key}`)
  })

  it('cannot replace a configured header', async () => {
    const headers = [['Authorization', 'x'], ['X-API-KEY', 'x'], ['x_api_key', 'x'], ['connection', 'x-api-key']]
    await rig.call(way, 'open', 'a', { headers }, { headers: { 'x-api-key': 'visitor' } })
    const { rawHeaders } = rig.api.last
    expect(rawHeaders.authorization).toEqual([`Bearer ${SECRETS.token}`])
    expect(rawHeaders['x-api-key']).toEqual([SECRETS.header])
    expect(rawHeaders.x_api_key).toBeUndefined()
  })

  it('may replace what is overridable, and what it sends and accepts', async () => {
    await rig.call(way, 'tuned', 'a', { method: 'POST' })
    expect(rig.api.last.headers).toMatchObject({ 'x-locale': 'en', 'accept': 'application/vnd.shop+json', 'accept-language': 'en' })
    await rig.call(way, 'tuned', 'a', { method: 'POST', body: { a: 1 } })
    expect(rig.api.last.headers['content-type']).toBe('application/vnd.shop+json')

    const headers = { 'x-locale': 'de', 'accept': 'text/csv', 'accept-language': 'de', 'content-type': 'text/csv' }
    await rig.call(way, 'tuned', 'a', { method: 'POST', body: 'a,b', headers, query: { lang: 'de', filter: { tenant: 'b', tag: 'c' } } })
    expect(rig.api.last.headers).toMatchObject(headers)
    expect(decodeURIComponent(rig.api.last.url)).toBe('/v1/a?lang=de&filter[tag]=c&filter[tenant]=a')
  })

  it('sets host, hop-by-hop and forwarding headers to no effect', async () => {
    const forwarding = ['x-forwarded-for', 'x-forwarded-host', 'X_Forwarded_For', 'forwarded', 'x-real-ip', 'via', 'x-original-url']
    const hopByHop = ['te', 'upgrade', 'keep-alive', 'proxy-authorization', 'transfer-encoding', 'expect', 'connection']
    const names = [...forwarding, ...hopByHop, 'host', 'content-length']
    expect((await rig.call(way, 'plain', 'a', { headers: Object.fromEntries(names.map(name => [name, '666'])) })).status).toBe(200)
    expect(Object.values(rig.api.last.headers)).not.toContain('666')
  })

  it('cannot use TRACE', async () => {
    expect(await rig.call(way, 'shop', 'a', { method: 'trace' })).toMatchObject({ status: 400, code: 'MALFORMED_CALL' })
    expect(rig.api.calls).toEqual([])
  })

  it('brings only the visitor\'s headers that are listed', async () => {
    const visitor = {
      headers: {
        'user-agent': 'Visitor/1',
        'x-visitor': 'v',
        'x-private': 'p',
        'authorization': 'Bearer for-the-app',
        'x-forwarded-for': '127.6.6.6',
        'cookie': 'a=1',
      },
    }
    const forwardedBy = async (id) => {
      await rig.call(way, id, 'a', {}, visitor)
      return Object.fromEntries(Object.entries(rig.api.last.headers).filter(([name]) => name in visitor.headers))
    }
    const configured = { authorization: `Bearer ${SECRETS.token}` }
    expect(await forwardedBy('plain')).toEqual({ 'user-agent': 'Visitor/1' })
    expect(await forwardedBy('tuned')).toEqual({ ...configured, 'user-agent': 'nuxt-partyline', 'x-visitor': 'v', 'x-forwarded-for': '127.0.0.1' })
    expect(await forwardedBy('open')).toEqual({
      ...configured,
      'user-agent': 'Visitor/1',
      'x-visitor': 'v',
      'x-private': 'p',
      'x-forwarded-for': '127.0.0.1',
    })
  })

  it('may choose a listed base URL, and no other', async () => {
    const header = `${way.transport === 'path' ? 'shopPath' : 'shop'}-endpoint-url`
    await rig.call(way, 'shop', 'a', { headers: { [header]: rig.other.url } })
    await rig.call(way, 'shop', 'b', { baseURL: `${rig.other.url}/` })
    const received = rig.other.calls.map(call => [call.path, call.headers.authorization, call.headers[header.toLowerCase()]])
    expect(received).toEqual(['a', 'b'].map(path => [path, `Bearer ${SECRETS.token}`, undefined]))

    const unlisted = [rig.other.origin, `${rig.other.url}/deeper`, `${rig.other.url}x`, '/api', 'nonsense']
    for (const baseURL of unlisted) expect((await rig.call(way, 'shop', 'a', { baseURL })).code).toBe('URL_NOT_ALLOWED')
    expect((await rig.call(way, 'plain', 'a', { baseURL: rig.other.url })).code).toBe('URL_NOT_ALLOWED')
    expect((await rig.call(way, 'shop', '../a', { baseURL: rig.other.url })).code).toBe('PATH_OUTSIDE_URL')
    expect(rig.other.calls).toHaveLength(2)
  })
})

describe.each(PAGE_WAYS)('`allow`, for $side over $transport', (way) => {
  it.each([
    ['GET', 'posts', 200], ['GET', 'posts/1/comments?a=1', 200], ['HEAD', 'posts/1', 200],
    ['POST', 'posts/', 200], ['PATCH', 'drafts/1', 200],
    ['DELETE', 'posts/1', 403], ['POST', 'posts/1', 403], ['GET', 'postscript', 403], ['GET', 'posts/../users', 403], ['GET', 'Posts', 403],
    ['PATCH', 'drafts/1/publish', 403], ['PATCH', 'drafts/1%2Fpublish', 403], ['PATCH', 'drafts/', 403], ['PATCH', 'drafts/;', 403],
  ])('answers %s %s with %i', async (method, path, status) => {
    expect((await rig.call(way, 'guarded', path, { method })).status).toBe(status)
    expect(rig.api.calls).toHaveLength(status === 200 ? 1 : 0)
  })

  it('binds redirects too', async () => {
    rig.api.reply('posts/old', 302, { location: '/v1/users' })
    rig.api.reply('posts', 307, { location: 'posts/1' })
    expect((await rig.call(way, 'guarded', 'posts/old')).code).toBe('NOT_ALLOWED')
    expect((await rig.call(way, 'guarded', 'posts', { method: 'POST' })).code).toBe('NOT_ALLOWED')
    expect(rig.api.calls).toHaveLength(2)
  })

  it('removes a method override that it forbids, and keeps one that it allows', async () => {
    const overrides = method => ({
      method: 'POST',
      query: { _method: method },
      headers: { 'X-HTTP-Method-Override': method, 'x-http-method': method, 'x_method_override': method },
    })
    await rig.call(way, 'guarded', 'drafts/1', overrides('delete'))
    expect(JSON.stringify([rig.api.last.url, rig.api.last.headers])).not.toContain('delete')
    await rig.call(way, 'guarded', 'drafts/1', overrides('PATCH'))
    expect([rig.api.last.query.get('_method'), rig.api.last.headers['x-http-method-override']]).toEqual(['PATCH', 'PATCH'])
  })

  it('refuses a body whose `_method` it forbids', async () => {
    expect(await rig.run(way, async ({ $guarded }) => {
      const statuses = []
      for (const _method of ['DELETE', 'PATCH']) {
        const large = { file: new Blob([new Uint8Array(2_000_000)]), _method }
        for (const options of [{}, { bodyFormat: 'form' }, { bodyFormat: 'multipart' }, { bodyFormat: 'multipart', body: large }]) {
          statuses.push((await $guarded.safe('drafts/1', { method: 'POST', body: { _method }, ...options })).status)
        }
      }
      return statuses
    })).toEqual([403, 403, 403, 403, 200, 200, 200, 200])
    expect(rig.api.calls.filter(call => call.body)).toHaveLength(4)
  })
})

describe('a `_method` that `allow` forbids', () => {
  const FORM = 'application/x-www-form-urlencoded'
  const form = method => `_method=${method}`
  const json = method => `{"_method":"${method}"}`
  const part = (method, padding = '') => `--b\r\nContent-Disposition: form-data; name${padding}="_method"\r\n\r\n${method}\r\n--b--`
  const MULTIPART = 'multipart/form-data; boundary=b'
  const PADDING = ' '.repeat(2_000_000)

  it.each([
    ['a form that mentions JSON', `${FORM}; a="/json"`, form],
    ['a form that mentions multipart', `${FORM}; a="multipart/"`, form],
    ['a form in capitals', FORM.toUpperCase(), form],
    ['a form that is listed second', `text/plain, ${FORM}`, form],
    ['a form with an encoded name', FORM, method => `a=1;+%5f%4dethod=${method}`],
    ['a form as multipart without a boundary', 'multipart/form-data', form],
    ['a large form without a type', undefined, method => `a=${'a'.repeat(2_000_000)}&${form(method)}`],
    ['JSON that mentions multipart', 'application/json; a="multipart/"', json],
    ['JSON that only a parameter names', 'text/plain; a="/json"', method => PADDING + json(method)],
    ['JSON after a BOM', 'application/json', method => `\uFEFF${json(method)}`],
    ['JSON in UTF-16', 'application/json; charset=utf-16', method => Buffer.from(`\uFEFF${json(method)}`, 'utf16le')],
    ['JSON with an escaped name', 'application/json', method => `{"\\u005Fmethod" : "${method}"}`],
    ['JSON that only a lenient parser takes', 'application/json', method => `{"_method":"${method}",}`],
    ['multipart that mentions JSON', 'multipart/form-data; boundary=b; a="/json"', part],
    ['multipart with a space before the name', MULTIPART, method => part(method).replace('"_', '" _')],
    ['multipart with an escape in the name', MULTIPART, method => part(method).replace('_m', '_\\m')],
    ['multipart with an encoded name', MULTIPART, method => part(method).replace('="_method"', '*=utf-8\'\'%5Fmethod')],
    ['multipart with a padded name', 'multipart/form-data; boundary=b', method => part(method, PADDING)],
  ])('is found in %s', async (_name, type, write) => {
    const headers = type && { 'content-type': type }
    const send = method => rig.get('guardedPath', 'drafts/1', { method: 'POST', headers, body: write(method) })
    expect((await send('DELETE')).status).toBe(403)
    expect(rig.api.calls.filter(call => call.body)).toEqual([])
    expect((await send('PATCH')).status).toBe(200)
    expect(rig.api.last.body.equals(Buffer.from(write('PATCH')))).toBe(true)
  })

  it.each([
    ['behind a second one', 'application/json', '{"_method":"DELETE","_method":"PATCH"}', 403],
    ['in a charset that hides it', 'application/json; charset="UTF-7"', '{"+AF8-method":"DELETE"}', 403],
    ['in a charset that is named second', 'application/json; charset=utf-8; charset = utf-7', '{}', 403],
    ['before a part that looks like its value', MULTIPART, `${part('DELETE ')}\r\n\r\nPATCH\r\n`, 403],
    ['below the top level', 'application/json', '{"a":{"_method":"DELETE"},"b":"\\"_method\\":\\"DELETE\\""}', 200],
    ['inside a value', FORM, 'next=%26_method%3DDELETE&payment_method=DELETE', 200],
  ])('%s', async (_name, type, body, status) => {
    expect((await rig.get('guardedPath', 'drafts/1', { method: 'POST', headers: { 'content-type': type }, body })).status).toBe(status)
  })
})

it.each([
  ['gzip', gzipSync, 'DELETE', 403],
  ['gzip', gzipSync, 'PATCH', 200],
  ['deflate', deflateSync, 'DELETE', 403],
  ['br', brotliCompressSync, 'DELETE', 403],
])('a `_method` in a body with the coding %s is judged too (%#)', async (coding, compress, method, status) => {
  const headers = { 'content-type': 'application/json', 'content-encoding': coding }
  const body = compress(JSON.stringify({ _method: method }))
  expect((await rig.get('guardedPath', 'drafts/1', { method: 'POST', headers, body })).status).toBe(status)
})

it('a redirect does not take a `_method` to a path where it is forbidden', async () => {
  rig.api.reply('drafts/1', 307, { location: '/v1/posts' })
  const send = body => rig.post('guarded', { path: 'drafts/1', method: 'POST', body })
  expect([(await send({ _method: 'PATCH' })).status, (await send({})).status]).toEqual([403, 200])
})

it('does not bind Nitro routes by `allow`', async () => {
  expect((await rig.call({ side: 'nitro' }, 'guarded', 'posts/1', { method: 'DELETE' })).status).toBe(200)
})

describe('the route', () => {
  it.each(ESCAPES.filter(path => !/\s/.test(path)))('refuses /proxy/%s', async (path) => {
    const { headers } = await rig.get('shopPath', path)
    // Nitro 3 resolves a URL's dot segments before it routes it, so the route never sees those.
    const isResolvedEarly = IS_NITRO_3 && !new URL(`http://app/proxy/${path}`).href.endsWith(path)
    if (isResolvedEarly) return expect(rig.api.calls.filter(({ url }) => !/^\/v1\/\w+\?/.test(url))).toEqual([])

    expect(headers['x-api-party-error']).toBe('PATH_OUTSIDE_URL')
    expect(rig.api.calls).toEqual([])
  })

  it.each([
    'nope', 'constructor', '__proto__', 'toString', 'SHOP', 'sh%6Fp', 'shop/', 'shop/proxy/posts', 'shopPath/proxyx',
  ])('answers 404 for %j', async (id) => {
    const reply = await rig.post(id, { path: 'a' })
    expect(reply).toMatchObject({ status: 404, headers: { 'x-api-party-error': 'UNKNOWN_ENDPOINT' } })
    expect(reply.json().data.code).toBe('UNKNOWN_ENDPOINT')
    expect(rig.api.calls).toEqual([])
  })

  it('answers 405 for a GET', async () => {
    const { status, headers } = await rawRequest(rig.app.origin, '/api/__api_party/shop?path=a')
    expect([status, headers.allow]).toEqual([405, 'POST'])
  })

  it.each([
    '', '{', 'null', '[]', '"a"', '{}',
    '{"path":1}',
    '{"path":["a"]}',
    '{"path":"a","method":{}}',
    '{"path":"a","method":"GET /x"}',
    '{"path":"a","method":["GET"],"body":null}',
    '{"path":"a","method":{"toString":1},"body":null}',
    '{"path":"a","query":[1]}',
    '{"path":"a","query":{"a":"\\ud800"}}',
    '{"path":"a","headers":"x"}',
    '{"path":"a","headers":[1],"method":"POST","body":1}',
    '{"path":"a","headers":{"a b":"1"}}',
    '{"path":"a","headers":{"a":"1\\r\\nb: 2"}}',
    '{"path":"a","headers":{"a":{}}}',
    '{"path":"a","headers":{"a":"😀"}}',
  ])('answers 400 for %s', async (text) => {
    const reply = await rig.post('shop', text)
    expect([reply.status, reply.json().code]).toEqual([400, 'MALFORMED_CALL'])
    expect([rig.api.calls, rig.app.log]).toEqual([[], ''])
  })

  it('answers absurd calls quickly', async () => {
    const nested = '['.repeat(4_000_000) + ']'.repeat(4_000_000)
    const started = Date.now()
    const replies = [
      await rig.post('shop', `{"path":"a","method":"POST","body":${nested}}`),
      await rig.get('shopPath', 'a', { method: 'POST', headers: { 'content-type': 'application/json' }, body: nested }),
      await rig.post('shop', { path: 'a'.repeat(1_000_000) }),
      await rig.post('tuned', { path: 'a', query: { ['k'.repeat(100_000)]: Array.from({ length: 100_000 }).fill(1) } }),
      await rig.post('shop', { path: 'a', headers: Array.from({ length: 100_000 }).fill(['a', 'b']) }),
      await rig.post('shop', Buffer.alloc(11 * 2 ** 20, ' '), { connection: 'keep-alive' }),
      await rig.post('shop', Buffer.alloc(11 * 2 ** 20, ' '), { 'connection': 'keep-alive', 'transfer-encoding': 'chunked' }),
    ]
    expect(replies.map(reply => reply.status)).toEqual([400, 400, 400, 400, 400, 413, 413])
    expect(Date.now() - started).toBeLessThan(3000)
    expect(rig.api.calls).toEqual([])
  })

  it('takes a hand-written request\'s own headers on the path route, but not a platform\'s', async () => {
    const addedOnTheWay = { 'cf-access-jwt-assertion': 'x', 'authorization': 'Basic YTpi', 'connection': 'x-hop', 'x-hop': '1' }
    await rig.get('plainPath', 'a', { headers: { 'x-own': '1', ...addedOnTheWay } })
    await rig.get('plainPath', 'a', { headers: { 'x-own': '1', 'sec-fetch-dest': 'video', 'range': 'bytes=0-' } })
    const always = ['host', 'connection', 'accept', 'accept-encoding', 'user-agent']
    const namesOf = call => Object.keys(call.headers).filter(name => !always.includes(name))
    expect(rig.api.calls.map(namesOf)).toEqual([['x-own'], ['range']])
  })
})

describe('another site', () => {
  async function openOtherSite(host) {
    rig.other.reply('page', 200, { 'content-type': 'text/html' }, `<a href="${rig.app.origin}/count">App</a>`)
    const page = await rig.open('/blank')
    await page.goto(`http://${host}:${rig.other.port}/v1/page`)
    return page
  }

  it.each(['localhost', '127.0.0.1'])('at %s cannot call from its page', async (host) => {
    const page = await openOtherSite(host)
    const statuses = []
    const session = await page.context().newCDPSession(page)
    await session.send('Network.enable')
    session.on('Network.responseReceivedExtraInfo', ({ headers, statusCode }) => headers['x-api-party-error'] && statuses.push(statusCode))

    await page.evaluate(async (route) => {
      await fetch(`${route}/shop`, { method: 'POST', mode: 'no-cors', body: '{"path":"a"}' }).catch(() => {})
      await fetch(`${route}/shopPath/proxy/a`, { mode: 'no-cors', referrerPolicy: 'no-referrer' }).catch(() => {})
    }, `${rig.app.origin}/api/__api_party`)
    await expect.poll(() => statuses).toEqual([403, 403])
    expect(rig.api.calls).toEqual([])
  })

  it('can link to a page, which renders its data', async () => {
    const page = await openOtherSite('localhost')
    await page.click('a')
    expect(await page.json('#data')).toMatchObject({ path: 'count' })
  })

  it('is known by Origin or Referer where a browser sends no Sec-Fetch-Site', async () => {
    const statusWith = async headers => (await rig.post('shop', { path: 'a' }, headers)).status
    expect(await statusWith({ origin: rig.app.origin })).toBe(200)
    expect(await statusWith({ origin: rig.other.origin })).toBe(403)
    expect(await statusWith({ origin: 'null' })).toBe(403)
    expect(await statusWith({ referer: `${rig.other.origin}/page` })).toBe(403)
    expect(await statusWith({ 'origin': 'https://other.example', 'x-forwarded-host': 'other.example' })).toBe(403)
  })
})

it('a page that was reached from another site can call the route with its own `$fetch`', async () => {
  const visitor = { headers: { 'sec-fetch-site': 'cross-site', 'referer': 'https://other.test/' } }
  const viaOption = ({ $plain, useRequestFetch }) => $plain('a', { $fetch: useRequestFetch() })
  expect(await rig.run({ side: 'ssr' }, viaOption, undefined, visitor)).toMatchObject({ path: 'a' })
})

if (!IS_NITRO_3) {
  it('so can a Nitro route with `event.$fetch`', async () => {
    const byHand = ({ event }) => event.$fetch('/api/__api_party/plainPath/proxy/a')
    const visitor = { headers: { 'sec-fetch-site': 'cross-site' } }
    expect(await rig.run({ side: 'nitro' }, byHand, undefined, visitor)).toMatchObject({ path: 'a' })
  })
}
