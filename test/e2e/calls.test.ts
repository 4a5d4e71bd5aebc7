import { describe, expect, it } from 'vitest'
import { SECRETS, SIDES, useRig, WAYS } from '../support/rig'

const rig = useRig()

describe.each(WAYS)('a call from $side over $transport', (way) => {
  it('gets the token, the headers and the query', async () => {
    expect(await rig.call(way, 'shop', '/posts/1')).toMatchObject({ ok: true, status: 200, attempts: 1, data: { path: 'posts/1' } })
    expect(rig.api.last.url).toBe(`/v1/posts/1?api_key=${SECRETS.key}`)
    expect(rig.api.last.headers).toMatchObject({
      'authorization': `Bearer ${SECRETS.token}`,
      'x-api-key': SECRETS.header,
      'host': `127.0.0.1:${rig.api.port}`,
    })
  })

  it.each([
    ['files/{name}', { name: 'a b/c?d#é' }, '/v1/files/a%20b%2Fc%3Fd%23%C3%A9'],
    ['{a}/{b}.json', { a: 0, b: false }, '/v1/0/false.json'],
    ['search?q={raw}', {}, '/v1/search?q={raw}'],
    ['posts/', {}, '/v1/posts/'],
    ['', {}, '/v1'],
    ['projects:batchGet', {}, '/v1/projects:batchGet'],
    ['日本 語', {}, '/v1/%E6%97%A5%E6%9C%AC%20%E8%AA%9E'],
    ['a?flag&b=1+2&b=%20#part', {}, '/v1/a?flag&b=1+2&b=%20'],
  ])('writes the path %j', async (template, path, url) => {
    await rig.call(way, 'plain', template, { path })
    expect(rig.api.last.url).toBe(url)
  })

  it.each([undefined, '', '..', '.'])('refuses the path parameter %j', async (id) => {
    const result = await rig.call(way, 'plain', 'posts/{id}', { method: 'DELETE', path: { id } })
    expect(result).toMatchObject({ ok: false, status: 0, message: expect.stringContaining('"id"') })
    expect(rig.api.calls).toEqual([])
  })

  it.each([
    ['repeat', 'ids=1&ids=a,b&filter={"tag":"x"}&none=&on=false'],
    ['brackets', 'ids[]=1&ids[]=a,b&filter[tag]=x&none=&on=false'],
    ['indices', 'ids[0]=1&ids[1]=a,b&filter[tag]=x&none=&on=false'],
    ['comma', 'ids=1,a,b&filter[tag]=x&none=&on=false'],
  ])('writes the query as %s', async (queryFormat, search) => {
    const query = { ids: [1, 'a,b'], filter: { tag: 'x' }, none: null, on: false, empty: [] }
    await rig.call(way, 'plain', 'posts', { queryFormat, query })
    expect(decodeURIComponent(rig.api.last.url)).toBe(`/v1/posts?${search}`)
    expect(rig.api.last.url).toContain('a%2Cb')
  })

  it('uses the endpoint\'s query format, and writes dates, big integers and URLSearchParams', async () => {
    await rig.run(way, async ({ $tuned, $plain }) => {
      await $tuned('a', { query: { ids: [1], since: new Date(0), big: 2n ** 64n, skipped: undefined } })
      await $plain('b?first=1', { query: new URLSearchParams('x=1&x=2'), headers: { 'x-skipped': undefined } })
    })
    expect(rig.api.calls.map(call => decodeURIComponent(call.url))).toEqual([
      '/v1/a?ids[]=1&since=1970-01-01T00:00:00.000Z&big=18446744073709551616&lang=en&filter[tenant]=a',
      '/v1/b?first=1&x=1&x=2',
    ])
    expect(rig.api.last.headers).not.toHaveProperty('x-skipped')
  })

  it('throws the API\'s status and body, and gives them to .safe too', async () => {
    rig.api.json('orders', { errors: { email: ['taken'] } }, 422)
    const thrown = await rig.run(way, ({ $shop }) => {
      const call = $shop('orders', { method: 'POST', responseType: 'blob' })
      return call.catch(({ name, statusCode, data }) => ({ name, statusCode, data }))
    })
    expect(thrown).toEqual({ name: 'FetchError', statusCode: 422, data: { errors: { email: ['taken'] } } })
    expect(await rig.call(way, 'shop', 'orders')).toMatchObject({ ok: false, status: 422, data: thrown.data })
  })

  it('gives the response to .raw', async () => {
    rig.api.json('posts', { id: 1 }, 201, { 'x-total-count': '7' })
    expect(await rig.run(way, async ({ $shop }) => {
      const response = await $shop.raw('posts')
      const { ok, status, statusText, headers, _data } = response
      return [response instanceof Response, ok, status, statusText, headers.get('x-total-count'), _data]
    })).toEqual([true, true, 201, 'Created', '7', { id: 1 }])
  })

  it('runs the callbacks in order', async () => {
    rig.api.json('bad', {}, 400)
    rig.api.hang('slow')
    expect(await rig.run(way, async ({ $shop }) => {
      const trace = async (path, options) => {
        const seen = []
        const names = ['onRequest', 'onRequestError', 'onResponse', 'onResponseError', 'onSuccess', 'onError', 'onFinish']
        await $shop.safe(path, { ...options, ...Object.fromEntries(names.map(name => [name, () => seen.push(name)])) })
        return seen.join(' ')
      }
      return [
        await trace('good'),
        await trace('bad'),
        await trace('bad', { ignoreResponseError: true }),
        await trace('slow', { timeout: 50 }),
        await trace('slow', { signal: AbortSignal.abort() }),
      ]
    })).toEqual([
      'onRequest onResponse onSuccess onFinish',
      'onRequest onResponse onResponseError onError onFinish',
      'onRequest onResponse onSuccess onFinish',
      'onRequest onRequestError onError onFinish',
      'onRequest onFinish',
    ])
  })

  it('lets callbacks change the call and its result', async () => {
    expect(await rig.run(way, ({ $plain }) => $plain('posts', {
      onRequest: [({ options }) => options.headers.set('x-a', '1'), ({ options }) => options.query.page = 2],
      onResponse: ({ response }) => response._data = response._data.query,
    }))).toEqual({ page: '2' })
    expect(rig.api.last.headers['x-a']).toBe('1')
  })

  it('retries as the call asks, through its callbacks', async () => {
    rig.api.on('private', (res, call) => res.writeHead(call.headers['x-try'] === '3' ? 200 : 401).end())
    expect(await rig.run(way, async ({ $plain }) => {
      let count = 0
      const { ok, attempts } = await $plain.safe('private', {
        retry: 5,
        retryStatusCodes: [401],
        retryDelay: () => 1,
        onRequest: ({ options }) => options.headers.set('x-try', ++count),
      })
      return { ok, attempts }
    })).toEqual({ ok: true, attempts: 3 })
  })

  it('honours parseResponse', async () => {
    rig.api.reply('csv', 200, { 'content-type': 'text/csv' }, 'a,b')
    expect(await rig.run(way, ({ $plain }) => $plain('csv', { parseResponse: text => text.split(',') }))).toEqual(['a', 'b'])
  })

  it('reaches the app\'s own routes through a relative url, without a socket', async () => {
    expect((await rig.call(way, 'local', 'things', { method: 'POST', body: { a: 1 } })).data).toEqual({
      path: `/api/inner/things?api_key=${SECRETS.key}`,
      method: 'POST',
      authorization: `Bearer ${SECRETS.token}`,
      body: '{"a":1}',
      overSocket: false,
    })
    expect((await rig.call(way, 'local', 'stream', { responseType: 'text' })).data).toBe('onetwo')
    expect((await rig.call(way, 'local', 'moved')).data.path).toContain('/api/inner/here')
    expect((await rig.call(way, 'local', '../run')).status).toBe(400)
  })
})

describe.each(['browser', 'ssr'])('in the app: %s', (side) => {
  it('applies a plugin\'s defaults, and runs the callbacks of all levels', async () => {
    expect(await rig.run({ side }, async ({ $defaulted, app }) => {
      app.$order.length = 0
      app.$locale.value = 'de'
      await $defaulted('posts', { headers: { 'X-B': 'call' }, query: { b: 'call' }, onSuccess: () => app.$order.push('call') })
      return app.$order
    })).toEqual(['all', 'endpoint', 'call'])
    expect(rig.api.last.url).toBe('/v1/posts?a=default&b=call')
    expect(rig.api.last.headers).toMatchObject({ 'x-a': 'default', 'x-b': 'call', 'x-locale': 'de' })
  })

  it('sends through a custom $fetch', async () => {
    const visitor = side === 'ssr' ? { headers: { 'sec-fetch-site': 'cross-site' } } : {}
    const outcome = await rig.run({ side }, async ({ $plain, useRequestFetch }) => {
      const requestFetch = useRequestFetch()
      const urls = []
      const created = globalThis.$fetch.create({ onRequest: ({ request }) => void urls.push(request) })
      const results = [
        await $plain('a', { $fetch: created }),
        await $plain('b', { $fetch: requestFetch }),
        await $plain('c', { $fetch: (url, options) => created(url, options) }),
      ]
      return [urls, results.map(result => result.path)]
    }, undefined, visitor)
    expect(outcome).toEqual([['/api/__api_party/plain', '/api/__api_party/plain'], ['a', 'b', 'c']])
  })

  it.each(['throw', 'answer'])('is stopped by middleware that guards the route: %s', async (mode) => {
    const result = await rig.call({ side }, 'shop', 'posts', {}, { headers: { cookie: `guard=${mode}` } })
    expect([result.status, result.data.data ?? result.data]).toEqual([403, { by: 'guard' }])
    expect(rig.api.calls).toEqual([])
  })

  it.each(['post', 'path'])('works after middleware has read the body: %s', async (transport) => {
    await rig.nitro(({ hook }) => hook('api-party:request', (ctx, event) => ctx.options.headers.set('x-seen', event.context.seen)))
    const visitor = { headers: { cookie: 'guard=read' } }
    for (const body of [{ a: 1 }, 'text']) await rig.call({ side, transport }, 'plain', 'posts', { method: 'POST', body }, visitor)
    expect(rig.api.calls.map(call => String(call.body))).toEqual(['{"a":1}', 'text'])
    expect(rig.api.calls.map(call => call.headers['x-seen'])).toEqual([expect.stringContaining('{"a":1}'), 'text'])
  })
})

describe.each(SIDES)('.url in %s', (side) => {
  it('gives a link that works, with the path transport', async () => {
    const url = await rig.run({ side }, ({ $shopPath }) => $shopPath.url('files/{name}', { path: { name: 'a b' }, query: { size: 2 } }))
    expect(url).toBe('/api/__api_party/shopPath/proxy/files/a%20b?size=2')
    expect(await (await fetch(rig.app.origin + url)).json()).toMatchObject({ path: 'files/a%20b', query: { size: '2' } })
  })

  it('says what it needs on other endpoints', async () => {
    await expect(rig.run({ side }, ({ $shop }) => $shop.url('a'))).rejects.toThrow('needs `transport: \'path\'` or `client`')
  })
})
