import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { afterEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useRig, WAYS } from '../support/rig'
import { shieldEnv, times } from '../support/shield'

const rig = useRig({ fixture: 'shield', env: shieldEnv })
afterEach(() => rig.nitro(({ invalidateApiCache }) => {
  const endpoints = ['cached', 'cachedPath', 'assumed', 'small']
  return Promise.all(endpoints.map(endpoint => invalidateApiCache({ endpoint })))
}))

const cc = value => ({ 'cache-control': value })
const FRESH = cc('max-age=60')

/** Answers with the number of the request. Without a Date, whose whole seconds would add to the age. */
function serve(path, headers, { delay = 0, status = 200 } = {}) {
  rig.api.on(path, (res, _call, { count }) => {
    res.sendDate = false
    setTimeout(() => sendJson(res, count, status, headers), delay)
  })
}
const get = (path, headers, id = 'cached') => rig.post(id, { path, headers })
const read = async (...args) => (await get(...args)).json()
const statusOf = reply => reply.headers['cache-status'].replace(/; ttl=.*/, '')

describe.each(WAYS)('for $side over $transport', (way) => {
  it('a reply is shared among visitors, although the endpoint has secrets', async () => {
    serve('a', FRESH)
    const first = await rig.call(way, 'cached', 'a', {}, { headers: { 'user-agent': 'One' } })
    const second = await rig.call(way, 'cached', 'a', {}, { headers: { 'user-agent': 'Two' } })
    expect([first.data, second.data]).toEqual([1, 1])
    expect([first, second].map(statusOf)).toEqual(['partyline; fwd=uri-miss; fwd-status=200; stored', 'partyline; hit'])
  })
})

describe('freshness', () => {
  it.each([
    [FRESH, 1],
    [cc('s-maxage=60, max-age=0'), 1],
    [{ expires: new Date(Date.now() + 3_600_000).toUTCString() }, 1],
    [cc('max-age=60, must-revalidate'), 1],
    [{}, 2],
    [{ ...FRESH, age: '60' }, 2],
    [cc('max-age=60, private'), 2],
    [cc('max-age=60, no-store'), 2],
    [cc('max-age=60, no-cache'), 2],
    [{ ...FRESH, 'set-cookie': 'a=1' }, 2],
    [{ ...FRESH, vary: '*' }, 2],
  ])('with %j, the second call gets reply %i', async (headers, expected) => {
    serve('a', headers)
    expect([await read('a'), await read('a')]).toEqual([1, expected])
  })

  it('runs out, and shows in Age', async () => {
    serve('a', { ...FRESH, age: '58' })
    await get('a')
    await sleep(1050)
    expect((await get('a')).headers).toMatchObject({ 'age': '59', 'cache-status': 'partyline; hit; ttl=0' })
    await sleep(1000)
    expect(await read('a')).toBe(2)
  })

  it('comes from the endpoint when the API says nothing, but never against its word', async () => {
    const cases = {
      silent: {},
      told: cc('max-age=0, must-revalidate'),
      private: cc('private'),
      never: cc('no-store'),
      cookie: { 'set-cookie': 'a=1' },
    }
    const second = {}
    for (const [path, headers] of Object.entries(cases)) {
      serve(path, headers)
      await get(path, {}, 'assumed')
      second[path] = await read(path, {}, 'assumed')
    }
    expect(second).toEqual({ silent: 1, told: 2, private: 2, never: 2, cookie: 2 })
  })

  it('cannot be overruled by a visitor, only by the server\'s own code', async () => {
    serve('a', FRESH)
    await get('a')
    const reloads = [cc('no-cache'), cc('max-age=0'), cc('no-store'), { pragma: 'no-cache' }]
    for (const headers of reloads) expect(await read('a', headers)).toBe(1)
    expect((await rig.call({ side: 'nitro' }, 'cached', 'a', { headers: cc('no-cache') })).data).toBe(2)
    expect(await read('a')).toBe(2)
  })

  it('is judged for each hop of a redirect', async () => {
    rig.api.on('latest', (res, _call, { count }) => res.writeHead(302, { location: count === 1 ? 'one' : 'two' }).end())
    for (const path of ['one', 'two']) rig.api.json(path, path, 200, FRESH)
    expect([await read('latest'), await read('latest'), await read('latest')]).toEqual(['one', 'two', 'two'])
    expect(rig.api.callsTo('two')).toHaveLength(1)
  })

  it('answers HEAD from a GET\'s entry, and leaves several ranges to the API', async () => {
    serve('a', FRESH)
    await get('a')
    expect(statusOf(await rig.post('cached', { path: 'a', method: 'HEAD' }))).toBe('partyline; hit')
    expect(statusOf(await get('a', { range: 'bytes=0-0,2-3' }))).toBe('partyline; fwd=bypass')
  })
})

describe('visitors', () => {
  function echo(headers = cc('public, s-maxage=60')) {
    rig.api.on('me', (res, call) => {
      const identity = [call.headers.authorization, call.headers.cookie, call.headers['x-token'], call.query.get('token')].join()
      setTimeout(() => sendJson(res, identity, 200, headers), 20)
    })
  }

  it.each([
    ['a header from a hook', user => rig.post('cached', { path: 'me' }, { cookie: `header=${user}` })],
    ['a query key from a hook', user => rig.post('cached', { path: 'me' }, { cookie: `query=${user}` })],
    ['a cookie', user => rig.post('cached', { path: 'me' }, { cookie: `sid=${user}` })],
    ['a header of the call', user => get('me', { 'x-token': user })],
  ])('with %s never see each other\'s replies', async (_name, ask) => {
    echo()
    await rig.nitro(({ hook, getCookie }) => hook('api-party:request', ({ options }, event) => {
      if (getCookie(event, 'header')) options.headers.set('authorization', getCookie(event, 'header'))
      if (getCookie(event, 'query')) options.query.token = getCookie(event, 'query')
    }))
    for (const _round of [1, 2]) {
      const replies = await times(6, index => ask(`user-${index}`))
      expect(replies.map(reply => reply.text.match(/user-\d/g))).toEqual(replies.map((_, index) => [`user-${index}`]))
    }
    expect((await get('me')).text).not.toContain('user-')
  })

  it('share across ignored headers, unless Vary names them', async () => {
    serve('plain', FRESH)
    serve('varied', { ...FRESH, vary: 'X-Request-Id, Accept-Encoding' })
    const readAll = async (path) => {
      const counts = []
      for (const id of ['a', 'b', 'a', undefined, 'b']) counts.push(await read(path, { 'x-request-id': id }))
      return counts
    }
    expect([await readAll('plain'), await readAll('varied')]).toEqual([[1, 1, 1, 1, 1], [1, 2, 1, 3, 2]])
  })

  it('each get the response hooks, which never change what is stored', async () => {
    rig.api.json('a', { seenBy: [] }, 200, FRESH)
    rig.api.reply('bytes', 200, { ...FRESH, 'content-type': 'image/png' }, 'AAA')
    await rig.nitro(({ hook, getCookie }) => hook('api-party:response', async ({ response }, event) => {
      response.headers.append('x-seen', getCookie(event, 'user'))
      if (response._data.seenBy) return void response._data.seenBy.push(getCookie(event, 'user'))
      const { value } = await response._data.getReader().read()
      value[0]++
      response._data = value
    }))
    for (const user of ['a', 'b']) {
      const reply = await rig.post('cached', { path: 'a' }, { cookie: `user=${user}` })
      expect([reply.json(), reply.headers['x-seen']]).toEqual([{ seenBy: [user] }, user])
      expect((await rig.post('cached', { path: 'bytes' }, { cookie: `user=${user}` })).text).toBe('BAA')
    }
    expect(rig.api.calls).toHaveLength(2)
  })

  it('share one compressed entry, whatever they accept', async () => {
    rig.api.reply('a', 200, { ...FRESH, 'content-encoding': 'gzip', 'vary': 'accept-encoding' }, gzipSync('text'))
    expect((await get('a')).text).toBe('text')
    expect((await rig.post('cached', { path: 'a' }, { 'accept-encoding': 'br, gzip' })).bytes).toEqual(gzipSync('text'))
    expect(rig.api.calls).toHaveLength(1)
  })
})

describe('revalidation', () => {
  const modified = 'Tue, 01 Jan 2019 00:00:00 GMT'

  it.each([
    ['etag', '"1"', 'if-none-match'],
    ['last-modified', modified, 'if-modified-since'],
  ])('uses %s, and takes the 304\'s headers', async (name, value, condition) => {
    rig.api.on('a', (res, call) => call.headers[condition] === value
      ? res.writeHead(304, { ...FRESH, 'x-version': '2', 'content-length': '99' }).end()
      : sendJson(res, 'body', 200, { ...cc('no-cache'), [name]: value, 'x-version': '1', 'x-kept': '1', 'age': '500' }))
    await get('a')
    const revalidated = await get('a')
    expect([revalidated.status, revalidated.json()]).toEqual([200, 'body'])
    expect(statusOf(revalidated)).toBe('partyline; fwd=stale; fwd-status=304; stored')
    expect((await get('a')).headers).toMatchObject({ 'x-version': '2', 'x-kept': '1', 'content-length': '6' })
    expect(rig.api.calls).toHaveLength(2)
  })

  it('fetches anew after a 304 for another version', async () => {
    rig.api.on('a', (res, call, { count }) => {
      if (call.headers['if-none-match']) res.writeHead(304, { etag: '"other"' }).end()
      else sendJson(res, count, 200, { etag: '"1"' })
    })
    expect([await read('a'), await read('a')]).toEqual([1, 3])
  })

  it('forgets an entry whose 304 sets a cookie', async () => {
    rig.api.on('a', (res, call) => {
      if (call.headers['if-none-match']) res.writeHead(304, { ...FRESH, 'set-cookie': 'sid=1' }).end()
      else sendJson(res, 'body', 200, { etag: '"1"' })
    })
    const replies = [await get('a'), await get('a'), await get('a')]
    expect(replies.map(reply => reply.json())).toEqual(['body', 'body', 'body'])
    expect(replies.map(reply => reply.headers['set-cookie']?.[0])).toEqual([undefined, 'sid=1; Path=/', undefined])
  })

  it('answers the browser\'s conditions itself, on a cold cache too', async () => {
    serve('a', { ...FRESH, 'etag': '"1"', 'last-modified': modified })
    const statusWith = async headers => (await rig.get('cachedPath', 'a', { headers })).status
    expect(await statusWith({ 'if-none-match': '"0", W/"1"' })).toBe(304)
    expect(await statusWith({ 'if-none-match': '"2"', 'if-modified-since': modified })).toBe(200)
    expect(await statusWith({ 'if-modified-since': modified })).toBe(304)
    expect(await statusWith({ 'if-modified-since': 'Mon, 31 Dec 2018 00:00:00 GMT' })).toBe(200)
    expect(rig.api.calls.map(call => call.headers['if-none-match'])).toEqual([undefined])
  })
})

describe('a stale entry', () => {
  it('is served while one request revalidates it', async () => {
    serve('a', { ...cc('max-age=60, stale-while-revalidate=60'), age: '70' })
    await get('a')
    serve('a', FRESH, { delay: 300 })
    expect(await times(10, () => read('a'))).toEqual(Array.from({ length: 10 }).fill(1))
    await expect.poll(() => read('a')).toBe(2)
    expect(rig.api.calls).toHaveLength(2)
  })

  it.each([
    ['answers 503', res => res.writeHead(503).end()],
    ['resets', res => res.destroy()],
    ['hangs', () => {}],
  ])('stands in for an API that %s, unless it must be revalidated', async (_name, fail) => {
    serve('may', cc('max-age=0, stale-if-error=60'))
    serve('must', { ...cc('max-age=0, stale-if-error=60, must-revalidate'), etag: '"1"' })
    for (const path of ['may', 'must']) await get(path).then(() => rig.api.on(path, fail))
    expect([await read('may'), await read('may')]).toEqual([1, 1])
    expect((await get('must')).status).toBeGreaterThan(500)
  })

  it('does not stand in for a 404', async () => {
    serve('a', cc('max-age=0, stale-if-error=60'))
    await get('a')
    rig.api.reply('a', 404)
    expect((await get('a')).status).toBe(404)
    rig.api.reply('a', 500)
    expect((await get('a')).status).toBe(500)
  })

  it('follows the endpoint\'s own spans', async () => {
    serve('a', {})
    await get('a', {}, 'assumed')
    rig.api.reply('a', 500)
    await sleep(450)
    expect(statusOf(await get('a', {}, 'assumed'))).toBe('partyline; hit')
    await sleep(450)
    const reply = await get('a', {}, 'assumed')
    expect([reply.json(), statusOf(reply)]).toEqual([1, 'partyline; fwd=stale; fwd-status=500'])
  })
})

describe('invalidation', () => {
  const paths = ['posts', 'posts?page=2', 'posts/1', 'posts/%31/comments', 'posts/10', 'users/7']
  async function changedBy(action) {
    const answerAnew = (res, call) => sendJson(res, Math.random(), call.headers['x-status'] ?? 200, { ...FRESH, location: '/v1/users/7' })
    for (const path of paths) rig.api.on(path.split('?')[0], answerAnew)
    const readAll = () => Promise.all(paths.map(path => read(path, { 'x-token': 'a visitor' })))
    const before = await readAll()
    await action()
    const after = await readAll()
    return paths.filter((_, index) => before[index] !== after[index])
  }

  it('follows a successful write, for every visitor', async () => {
    const changed = await changedBy(() => rig.post('cached', { path: 'posts/1', method: 'PUT' }))
    expect(changed).toEqual(['posts', 'posts?page=2', 'posts/1', 'posts/%31/comments', 'users/7'])
  })

  it('does not follow a refused one', async () => {
    expect(await changedBy(() => rig.post('cached', { path: 'posts/1', method: 'PUT', headers: { 'x-status': 422 } }))).toEqual([])
  })

  it('can be asked for in Nitro', async () => {
    const invalidate = () => rig.nitro(({ invalidateApiCache }) => invalidateApiCache({ endpoint: 'cached', path: '/posts/1/' }))
    expect(await changedBy(invalidate)).toEqual(['posts/1', 'posts/%31/comments'])
  })

  it('reaches a read that is still on its way', async () => {
    serve('a', FRESH, { delay: 300 })
    const early = read('a')
    await expect.poll(() => rig.api.calls.length).toBe(1)
    await rig.post('cached', { path: 'a/1', method: 'DELETE' })
    expect([await read('a'), await early, await read('a')]).toEqual([2, 1, 2])
  })
})

describe('equal calls at once', () => {
  function leavingCall() {
    const outgoing = request(`${rig.app.origin}/api/__api_party/cached`, { method: 'POST' })
    return outgoing.on('error', () => {}).end('{"path":"a"}')
  }

  it('make one request', async () => {
    serve('a', FRESH, { delay: 400 })
    const replies = await times(100, () => get('a'))
    expect(new Set(replies.map(reply => reply.text))).toEqual(new Set(['1']))
    expect(replies.some(reply => statusOf(reply).endsWith('collapsed'))).toBe(true)
    expect(rig.api.calls).toHaveLength(1)
  })

  it('get the reply after the first caller has left', async () => {
    serve('a', FRESH, { delay: 400 })
    const first = leavingCall()
    await expect.poll(() => rig.api.calls.length).toBe(1)
    const rest = times(5, () => read('a'))
    await sleep(150)
    first.destroy()
    expect(await rest).toEqual([1, 1, 1, 1, 1])
  })

  it('end the request when all have left', async () => {
    rig.api.hang('a')
    const calls = [leavingCall(), leavingCall()]
    await sleep(150)
    for (const call of calls) call.destroy()
    await expect.poll(() => rig.api.calls.map(call => call.aborted), { timeout: 500 }).toEqual([true])
  })

  it.each([cc('private, max-age=60'), { ...FRESH, 'set-cookie': 'sid=1' }, {}])('do not share a reply with %j', async (headers) => {
    const path = `unshared/${Math.random()}`
    serve(path, headers, { delay: 150 })
    expect(new Set(await times(10, () => read(path))).size).toBe(10)
  })

  it('share by variant', async () => {
    rig.api.on('agents', (res, call) => {
      setTimeout(() => sendJson(res, call.headers['user-agent'], 200, { ...FRESH, vary: 'user-agent' }), 200)
    })
    const agents = Array.from({ length: 12 }, (_, index) => `agent-${index % 3}`)
    expect(await Promise.all(agents.map(agent => read('agents', { 'user-agent': agent })))).toEqual(agents)
    expect(rig.api.calls).toHaveLength(3)
  })

  it('do not wait for ever on a body that stalls', async () => {
    rig.api.on('stalls', res => res.writeHead(200, FRESH).write('a'))
    expect((await times(3, () => get('stalls'))).map(reply => reply.status)).toEqual([504, 504, 504])
  })
})

describe('memory', () => {
  it('is bounded in bytes, and keeps what is used', async () => {
    for (let index = 0; index < 8; index++) rig.api.json(`big/${index}`, 'x'.repeat(100_000))
    for (let index = 0; index < 8; index++) await Promise.all([get(`big/${index}`, {}, 'small'), get('big/0', {}, 'small')])
    await get('big/1', {}, 'small')
    expect([rig.api.callsTo('big/0').length, rig.api.callsTo('big/1').length]).toEqual([1, 2])
  })

  it('lets a reply that is too large stream past', async () => {
    let finish
    rig.api.on('large', (res) => {
      res.writeHead(200, FRESH).write('x'.repeat(400_000))
      finish = () => res.end('!')
    })
    for (const _time of [1, 2]) {
      const response = await fetch(`${rig.app.origin}/api/__api_party/cachedPath/proxy/large`)
      finish()
      expect(await response.text()).toHaveLength(400_001)
    }
    expect(rig.api.calls).toHaveLength(2)
  })
})

it('names a storage mount that does not exist', async () => {
  expect((await get('a', {}, 'unmounted')).json().message).toContain('Nitro has no storage mount "nowhere"')
})

it('stores a body that flows steadily for longer than the timeout', async () => {
  rig.api.on('steady', async (res) => {
    res.writeHead(200, { 'content-type': 'text/plain', 'cache-control': 'max-age=60' })
    for (const letter of 'abcdef') await sleep(300, res.write(letter))
    res.end()
  })
  for (const status of ['stored', 'hit']) {
    const reply = await rig.post('cached', { path: 'steady' })
    expect(reply).toMatchObject({ status: 200, text: 'abcdef', headers: { 'cache-status': expect.stringContaining(status) } })
  }
})
