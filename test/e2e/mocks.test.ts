import { cpSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { describe, expect, it, onTestFinished } from 'vitest'
import { GOLDEN_BYTES, GOLDEN_CALLS, GOLDEN_JSON, reserveMocksFixture } from '../support/mocks'
import { SIDES, useRig, variable } from '../support/rig'
import { rawRequest, startApp, startBuilt } from '../support/server'

reserveMocksFixture()

// The rig gives `shop` and `direct` the URL of its API, which must never be asked. The others have no URL.
const rig = useRig({
  fixture: 'mocks',
  env: ({ api }) => ({
    [variable('shop', 'TOKEN')]: 'token-of-the-start',
    [variable('shop', 'QUERY_API_KEY')]: 'key',
    [variable('billing', 'AUTH_TOKEN_URL')]: `${api.url}/token`,
  }),
})

async function startWith(env) {
  const app = await startApp('mocks', env)
  onTestFinished(() => app.close())
  return app
}

const postTo = (app, id, call) => rawRequest(app.origin, `/api/__api_party/${id}`, { method: 'POST', body: JSON.stringify(call) })
const dataOf = async (id, path) => (await rig.post(id, { path })).json()

describe.each(SIDES)('a handler, for a call from %s,', (side) => {
  const call = (path, options, visitor) => rig.call({ side }, 'shop', path, options, visitor)

  it('answers with its value, and no connection is opened', async () => {
    expect(await call('posts/7')).toMatchObject({ status: 200, data: { id: 7, title: 'Handled post' } })
    expect((await call('lab/nothing', { method: 'DELETE' })).status).toBe(204)
    expect(rig.api.sockets.size).toBe(0)
  })

  it('gets the call as the API would', async () => {
    const options = { method: 'PUT', query: { tag: ['a b', 'c'] }, headers: { 'x-own': '1' }, body: { title: 'Grüße' } }
    const { data } = await call('lab/echo', options, { headers: { 'x-visitor': 'ann' } })
    expect(data).toEqual({ method: 'PUT', query: { tag: ['a b', 'c'], api_key: 'key' }, header: '1', body: options.body, visitor: 'ann' })
  })

  it('gets forms, files, text and bytes', async () => {
    const bodies = await rig.run({ side }, ({ $shop }) => {
      const form = new FormData()
      form.set('file', new File(['content'], 'a.txt'))
      const sent = [new URLSearchParams('a=1'), form, 'text', new Uint8Array([0, 255])]
      return Promise.all(sent.map(async body => (await $shop('lab/echo', { method: 'POST', body })).body))
    })
    expect(bodies).toEqual([{ a: '1' }, 'content', 'text', [0, 255]])
  })

  it('comes after the secrets and the hooks', async () => {
    await rig.nitro(({ hook }) => hook('api-party:request', ({ options }) => options.headers.set('x-hooked', 'yes')))
    expect((await call('lab/credentials')).data).toEqual(['Bearer token-of-the-start', 'yes', 'key'])
  })

  it('has its redirect followed and its cookie set', async () => {
    expect((await call('lab/login', { method: 'POST' })).data).toBe('sid=mocked')
    expect(rig.cookies).toEqual({ sid: 'mocked' })
  })

  it('is retried, and is bound by `allow`', async () => {
    expect(await call(`lab/flaky/${side}`)).toMatchObject({ data: 'recovered', attempts: 2 })
    expect((await call('private')).code).toBe(side === 'nitro' ? undefined : 'NOT_ALLOWED')
  })

  it('is bound by `timeout`, and its late stream is let go of', async () => {
    expect((await call(`lab/slow/late-${side}`, { method: 'POST' })).code).toBe('API_TIMEOUT')
    await expect.poll(() => dataOf('shop', `lab/count/late-${side}`)).toBe(1)
  })

  it('streams events until the caller leaves', async () => {
    const first = await rig.run({ side }, async ({ $shop }, key) => {
      const reader = (await $shop(`lab/events/${key}`)).getReader()
      const { value } = await reader.read()
      await reader.cancel()
      return new TextDecoder().decode(value)
    }, `events-${side}`)
    expect(first).toBe('data: first\n\n')
    await expect.poll(() => dataOf('shop', `lab/count/events-${side}`)).toBe(1)
  })

  it('can fail as an API or a network does', async () => {
    expect(await call('lab/refuse', { method: 'POST' })).toMatchObject({ status: 409, data: { message: 'Taken', data: { field: 'name' } } })
    expect((await call('lab/offline', { method: 'POST' })).code).toBe('API_UNREACHABLE')
  })

  it('also answers a call that would skip the proxy', async () => {
    const { data } = await rig.call({ side }, 'direct', 'posts', { method: 'POST', query: { a: 1 }, body: { b: 2 } })
    expect(data).toEqual({ method: 'POST', query: { a: '1' }, body: { b: 2 } })
    expect(rig.api.sockets.size).toBe(0)
  })
})

describe('among handlers', () => {
  it.each([
    ['posts/latest', 'latest'],
    ['posts/1/comments', 'anything at posts/1/comments'],
    ['posts/passed', 'anything at posts/passed'],
    ['', 'root'],
    ['lab/files/a/b/my%20notes.txt', { name: 'my notes', extension: 'txt' }],
    ['lab/layer', 'from the layer'],
  ])('the most specific answers "%s"', async (path, expected) => {
    expect(await dataOf('shop', path)).toEqual(expected)
  })

  it('one for GET answers HEAD, and a Blob is sent as it is', async () => {
    expect(await rig.post('shop', { path: 'posts/1', method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
    expect((await rig.post('shop', { path: 'lab/file' })).text).toBe('a,b')
  })

  it('one that crashes or has a wrong key is named', async () => {
    const crashed = await rig.post('shop', { path: 'lab/crash', method: 'POST' })
    expect(crashed.json()).toMatchObject({ code: 'BROKEN_MOCK', message: expect.stringContaining('\'POST lab/crash\' in server/mocks/shop.ts') })
    await expect.poll(() => rig.app.log).toContain('a slip in the handler')
    expect((await dataOf('broken', 'posts')).message).toContain('\'GET posts?page=2\' in server/mocks/broken.ts needs a method and a path')
  })
})

describe('a mocked endpoint', () => {
  it('answers from a handler, then a recording, then the schema, and then says what to write', async () => {
    const names = await Promise.all([1, 2, 3].map(async id => (await dataOf('store', `items/${id}`)).name))
    expect(names).toEqual(['By the handler', 'By the recording', 'Name 3'])

    const missing = await rig.post('store', { path: 'orders/5', method: 'PUT' })
    expect([missing.status, missing.headers['x-api-party-error']]).toEqual([501, 'NOT_MOCKED'])
    expect(missing.json().message).toContain('Add the handler \'PUT orders/5\' to server/mocks/store.ts')
  })

  it('names the nearest recording, and how it differs', async () => {
    const { message } = (await rig.post('golden', { path: 'posts', query: 'page=3&tag=a&tag=b&sort=id' })).json()
    expect(message).toMatch(/nearest recording is server\/mocks\/golden\/get-posts-page-2\S+json: /)
    expect(message).toContain('query.page is "2" there and "3" here; query.sort is absent there and "id" here.')
  })

  it('does not ask for a handler that has passed the call on', async () => {
    const { message } = (await rig.post('shop', { path: 'lab/passing' })).json()
    expect(message).toContain('in server/mocks/shop.ts has passed GET lab/passing on.')
    expect(message).not.toContain('Add the handler')
  })

  it('needs no credentials, asks for no token, and keeps its cache out of a shared storage', async () => {
    const expected = { count: 1, authorization: 'Bearer mocked-access-token' }
    expect([await dataOf('billing', 'invoices'), await dataOf('billing', 'invoices')]).toEqual([expected, expected])
    expect(await dataOf('legacy', 'a')).toBe('legacy')
    expect(rig.api.sockets.size).toBe(0)
    expect(rig.app.log).not.toContain('shared storage')
  })

  it('renders a page, in a build that is moved away and has no variable', async () => {
    const moved = mkdtempSync(join(tmpdir(), 'partyline-moved-'))
    cpSync(rig.app.output, moved, { recursive: true, verbatimSymlinks: true })
    const app = await startBuilt(moved)
    onTestFinished(() => app.close().then(() => rmSync(moved, { recursive: true })))

    await expect.poll(() => app.log).toContain('"shop" is mocked. No call goes to its API.')
    expect(app.log).not.toContain('"taped" is mocked')
    expect((await rawRequest(app.origin, '/')).text).toContain('<main>Handled post: Name 1, Name 2, Name 3</main>')
  })
})

describe('the schema', () => {
  it('gives items that differ, fit their bounds, and hold no circle and nothing that is write-only', async () => {
    const reply = await rig.post('store', { path: 'items' })
    expect(reply.headers['x-total-count']).toBe('3')
    expect(reply.json()).toEqual([
      { id: 1, name: 'Name 1', price: 10.25, state: 'new', createdAt: '2025-01-15T09:30:00Z' },
      { id: 2, name: 'Name 2', price: 10.5, state: 'sold', createdAt: '2025-01-16T09:30:00Z' },
      { id: 3, name: 'Name 3', price: 10.75, state: 'new', createdAt: '2025-01-17T09:30:00Z' },
    ])
  })

  it('gives a list and its items, on which pages can be built', async () => {
    const list = await dataOf('mockpage', 'posts')
    expect(list).toMatchObject({ total: 3, empty: false })
    expect(await dataOf('mockpage', 'posts/2')).toEqual(list.items[1])
    expect(await dataOf('mockpage', 'posts/77')).toMatchObject({ id: 77 })

    const page = await rig.open('/blank')
    for (const { slug, locale, avatar_url: image, deleted } of list.items) {
      expect([encodeURIComponent(slug), Intl.getCanonicalLocales(locale), deleted]).toEqual([slug, [locale], false])
      expect(await page.evaluate((src) => {
        const element = Object.assign(new Image(), { src })
        return element.decode().then(() => element.naturalWidth)
      }, image)).toBe(320)
    }
  })

  it('answers an operation that only redirects', async () => {
    const reply = await rig.post('mockpage', { path: 'login' })
    expect([reply.status, reply.headers['x-api-party-error']]).toEqual([302, undefined])
  })

  it('gives the lowest success, with its example, once the call is valid', async () => {
    const made = await rig.post('store', { path: 'items', method: 'POST', body: { name: 'Lamp' } })
    expect([made.status, made.json()]).toEqual([201, { id: 7, name: 'typeof window' }])
    expect((await rig.post('store', { path: 'items', method: 'POST', body: {} })).json().code).toBe('INVALID_INPUT')
    expect((await rig.post('store', { path: 'items/1', method: 'DELETE' })).status).toBe(204)
  })

  it('gives the type that is asked for, and events', async () => {
    expect((await rig.post('store', { path: 'items', headers: { accept: 'text/csv' } })).text).toBe('id,name\n1,Lamp\n')
    expect((await rig.post('store', { path: 'news' })).text).toBe('data: {"headline":"Headline 1"}\n\n')
  })
})

describe('recordings of format 1', () => {
  const [list, write, redirect, , image] = GOLDEN_CALLS

  it('replay compressed JSON with every digit, and its links', async () => {
    const compressed = await rig.post('golden', list, { 'accept-encoding': 'gzip' })
    expect(String(gunzipSync(compressed.bytes))).toBe(GOLDEN_JSON)
    expect(compressed.headers).toMatchObject({ 'x-total-count': '41', 'link': '</api/__api_party/golden/proxy/posts?page=3>; rel="next"' })
    expect((await rig.post('golden', { ...list, query: 'tag=a&tag=b&page=2' })).text).toBe(GOLDEN_JSON)
  })

  it('replay an error, whatever the password, but not for another body or query', async () => {
    const reply = await rig.post('golden', { ...write, body: { password: 'another', title: 'Grüße' } })
    expect([reply.status, reply.json()]).toEqual([422, { error: 'taken' }])
    expect((await rig.post('golden', { ...write, body: { ...write.body, title: 'Other' } })).status).toBe(501)
    expect((await rig.post('golden', { ...list, query: 'page=3&tag=a&tag=b' })).status).toBe(501)
  })

  it('replay a redirect, text and bytes, under any URL', async () => {
    expect((await rig.post('golden', redirect)).text).toBe('id,url\r\n1,https://endpoint.invalid/posts/1\r\n')
    expect((await rig.post('golden', image)).bytes).toEqual(GOLDEN_BYTES)

    const app = await startWith({ [variable('golden', 'URL')]: `${rig.api.origin}/v9` })
    expect((await postTo(app, 'golden', redirect)).text).toBe(`id,url\r\n1,${rig.api.origin}/v9/posts/1\r\n`)
    expect(rig.api.calls).toEqual([])
  })
})

describe('at start-up', () => {
  it('one variable mocks every endpoint, and an endpoint\'s own wins', async () => {
    const app = await startWith({ NUXT_API_PARTY_MOCK: 'true', [variable('shop', 'MOCK')]: 'false', [variable('shop', 'URL')]: rig.api.url })
    expect((await postTo(app, 'edited', { path: 'a' })).status).toBe(501)
    expect((await postTo(app, 'shop', { path: 'posts/1' })).json()).toMatchObject({ path: 'posts/1' })
  })

  it('a wrong value, and recording without a URL, are refused', async () => {
    const app = await startWith({ [variable('shop', 'MOCK')]: 'yes', [variable('taped', 'MOCK')]: 'record' })
    expect((await postTo(app, 'shop', { path: 'posts' })).json().message).toContain('SHOP_MOCK must be true, false or record.')
    expect((await postTo(app, 'taped', { path: 'posts' })).json().message).toContain('"taped" has no URL')
  })
})
