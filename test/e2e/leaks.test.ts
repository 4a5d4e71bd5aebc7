import { once } from 'node:events'
import { request } from 'node:http'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { describe, expect, it, onTestFinished } from 'vitest'
import { sendJson } from '../support/api'
import { brokenGzip, HUGE } from '../support/bytes'
import { override, useRig, WAYS } from '../support/rig'
import { rawRequest } from '../support/server'
import { times } from '../support/shield'

const rig = useRig({ env: ({ other }) => override('chaos', 'AUTH_TOKEN_URL', `${other.url}/token`) })
const JSON_TYPE = { 'content-type': 'application/json' }
const BINARY_TYPE = { 'content-type': 'application/octet-stream' }

const serveEndless = path => rig.api.on(path, res => res.writeHead(200, BINARY_TYPE).write('start'))

/** The API answers none of these calls until it has them all, which it does only if every turn is free. */
async function expectFreeTurns(id, count = 2) {
  const waiting = []
  rig.api.on('together', res => waiting.push(res) === count && waiting.forEach(held => sendJson(held, 'ok')))
  const replies = times(count, () => rig.post(id, { path: 'together', method: 'PUT' }))
  await expect.poll(() => waiting.length).toBe(count)
  expect((await replies).map(({ status }) => status)).toEqual(Array.from({ length: count }).fill(200))
}

describe('a 304 that states a length', () => {
  function serveVersioned(cacheControl) {
    rig.api.on('a', (res, { headers }) => {
      const common = { 'etag': '"1"', 'cache-control': cacheControl }
      if (headers['if-none-match']) res.writeHead(304, { ...common, 'content-length': 6 }).end()
      else sendJson(res, 'data', 200, common)
    })
  }

  it.each(WAYS)('arrives as a 304 for $side over $transport', async (way) => {
    serveVersioned('no-store')
    expect(await rig.call(way, 'crowded', 'a', { headers: { 'if-none-match': '"1"' } })).toMatchObject({ status: 304, attempts: 1 })
  })

  it('revalidates an entry, and gives its turn back', async () => {
    serveVersioned('no-cache')
    for (let round = 0; round < 4; round++) expect((await rig.post('crowdedCache', { path: 'a' })).json()).toBe('data')
    expect(rig.api.calls.map(({ headers }) => headers['if-none-match'])).toEqual([undefined, '"1"', '"1"', '"1"'])
    await expectFreeTurns('crowdedCache')
  })
})

describe('a turn comes back', () => {
  it.each([300_000, 20_000_000])('after %i bytes of gzip that does not decode', async (size) => {
    rig.api.reply('a', 200, { ...JSON_TYPE, 'content-encoding': 'gzip' }, brokenGzip(size))
    for (const side of ['nitro', 'nitro', 'ssr', 'ssr']) expect((await rig.call({ side }, 'crowded', 'a')).ok).toBe(false)
    await expectFreeTurns('crowded')
  })

  it('after a hook has replaced a stream, thrown, or made the reply one without a body', async () => {
    serveEndless('a')
    await rig.nitro(({ hook }) => hook('api-party:response', (ctx) => {
      const { act } = ctx.options.query
      if (act === 'replace') ctx.response._data = 'other'
      if (act === 'throw') throw new Error('on purpose')
      if (act === 'empty') ctx.response = Object.assign(new Response(null, { status: 204 }), { _data: ctx.response._data })
    }))
    for (const act of ['replace', 'throw', 'empty']) {
      for (const side of ['browser', 'ssr', 'nitro']) await rig.call({ side }, 'crowded', 'a', { query: { act } })
    }
    await expectFreeTurns('crowded')
    await expect.poll(() => rig.api.callsTo('a').filter(({ socket }) => socket.destroyed).length).toBe(9)
  })

  it('with its socket, when server code drops a stream unread', async () => {
    serveEndless('a')
    await rig.nitro(async ({ $crowded }) => {
      await Promise.all([$crowded.raw('a', { responseType: 'stream' }), $crowded('a', { responseType: 'stream' })])
    })
    await rig.nitro(({ collectGarbage }) => collectGarbage())
    await expectFreeTurns('crowded')
    await expect.poll(() => rig.api.callsTo('a').map(({ socket }) => socket.destroyed)).toEqual([true, true])
  })

  it('when a visitor stops reading, who still gets the whole reply', async () => {
    rig.api.reply('a', 200, BINARY_TYPE, HUGE)
    const [idle] = await once(request(`${rig.app.origin}/api/__api_party/singlePath/proxy/a`, { agent: false }).end(), 'response')
    expect((await rig.get('singlePath', 'b')).status).toBe(200)
    expect(rig.api.last.time - rig.api.calls[0].time).toBeGreaterThanOrEqual(400)
    expect(Buffer.concat(await idle.toArray()).equals(HUGE)).toBe(true)
  })

  it('when a visitor stops sending', async () => {
    const idle = request(`${rig.app.origin}/api/__api_party/singlePath/proxy/a`, { method: 'PUT', headers: BINARY_TYPE, agent: false })
    idle.write('a')
    await expect.poll(() => rig.api.calls.length).toBe(1)
    expect((await rig.get('singlePath', 'b')).status).toBe(200)
    expect((await once(idle.end('b'), 'response'))[0].statusCode).toBe(200)
  })
})

describe('pipelined requests', () => {
  function pipeline(paths) {
    const socket = connect(rig.app.port, '127.0.0.1')
    onTestFinished(() => socket.destroy())
    const closes = index => index === paths.length - 1 ? 'close' : 'keep-alive'
    socket.write(paths.map((path, index) => `GET /api/__api_party/crowdedPath/proxy/${path} HTTP/1.1\r\nHost: app\r\nConnection: ${closes(index)}\r\n\r\n`).join(''))
    return socket
  }

  it('are all answered, in order', async () => {
    const body = name => `<${name.repeat(400_000)}>`
    rig.api.on('first', res => setTimeout(() => sendJson(res, body('f')), 100))
    for (const name of 'abc') rig.api.json(name, body(name))

    const text = Buffer.concat(await pipeline(['first', 'a', 'b', 'c']).toArray()).toString()
    expect([...'fabc'].map(name => text.indexOf(body(name)))).toSatisfy(places => places.every((place, index) => place > (places[index - 1] ?? 0)))
    await expectFreeTurns('crowdedPath')
  })

  it('hold nothing once their connection has closed', async () => {
    rig.api.hang('first')
    rig.api.reply('a', 200, BINARY_TYPE, HUGE)
    const socket = pipeline(['first', 'a', 'a'])
    await expect.poll(() => rig.api.calls.length).toBeGreaterThan(0)
    socket.destroy()
    await expectFreeTurns('crowdedPath')
  })
})

it('a request that makes 3000 calls keeps none of their replies or listeners, and one line of their cookie', { timeout: 60_000 }, async () => {
  rig.api.on('a', (res, _call, { count }) => sendJson(res, 'a'.repeat(30_000), 200, { 'set-cookie': `sid=${count}` }))
  const result = await rig.nitro(async ({ $session, event, collectGarbage, getEventListeners }) => {
    const { signal } = new AbortController()
    const before = await collectGarbage()
    for (let index = 0; index < 3000; index++) await $session('a', { event, signal })
    return { grown: await collectGarbage() - before, listeners: getEventListeners(signal, 'abort').length }
  })
  expect(result.grown).toBeLessThan(5)
  expect(result.listeners).toBe(0)
  expect(rig.response.headers['set-cookie']).toEqual(['sid=3000; Path=/'])
})

describe('random faults at random moments', () => {
  const CACHEABLE = { 'cache-control': 'max-age=0, stale-while-revalidate=1, stale-if-error=1', 'etag': '"1"' }
  const LARGE = HUGE.subarray(0, 1_500_000)
  const later = (milliseconds, act) => setTimeout(act, milliseconds)

  /** What the API may do. `moment` is in milliseconds. */
  const FAULTS = {
    fine: res => sendJson(res, 'ok', 200, { 'set-cookie': 'sid=1' }),
    cacheable: (res, moment) => later(moment, () => sendJson(res, 'ok', 200, CACHEABLE)),
    large: res => res.writeHead(200, { ...BINARY_TYPE, ...CACHEABLE }).end(LARGE),
    tooLarge: res => res.writeHead(200, BINARY_TYPE).end(HUGE.subarray(0, 6_000_000)),
    reset: (res, moment) => later(moment, () => res.socket?.resetAndDestroy()),
    resetInBody: (res, moment) => res.writeHead(200, { ...JSON_TYPE, ...CACHEABLE }).write('[', () => later(moment, () => res.destroy())),
    stall: () => {},
    stallInBody: res => res.writeHead(200, { ...JSON_TYPE, ...CACHEABLE }).write('['),
    events: res => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'),
    badCoding: res => res.writeHead(200, { ...JSON_TYPE, 'content-encoding': 'gzip' }).end(brokenGzip(300_000)),
    notModified: res => res.writeHead(304, { 'content-length': 10, 'etag': '"1"' }).end(),
    // These never end, so they stay open unless the app lets go of them.
    redirect: (res, moment) => res.writeHead(307, { location: `fault?item=${moment % 4}` }).write(LARGE),
    redirectOut: res => res.writeHead(302, { location: 'http://127.0.0.1:1/' }).write(LARGE),
    unauthorized: res => res.writeHead(401, BINARY_TYPE).write(LARGE),
    unavailable: res => res.writeHead(503, BINARY_TYPE).write(LARGE),
  }

  const moment = fc.integer({ min: 0, max: 60 })
  const fault = fc.record({ name: fc.constantFrom('fine', 'cacheable', ...Object.keys(FAULTS)), moment })
  const call = fc.record({
    side: fc.constantFrom('browser', 'ssr', 'nitro'),
    method: fc.constantFrom('GET', 'GET', 'GET', 'HEAD', 'PUT'),
    item: fc.nat(3),
    act: fc.constantFrom('none', 'none', 'read', 'replace', 'retry', 'slow', 'throwEarly', 'throwLate'),
    responseType: fc.constantFrom(undefined, undefined, 'stream'),
    leaves: fc.constantFrom('by signal', 'by closing'),
    after: fc.oneof(moment, fc.integer({ min: 60, max: 900 })),
  })

  function addHooks({ hook, sleep }) {
    hook('api-party:request:chaos', ({ options }, event) => {
      event.context.act = options.query.act
      delete options.query.act
      if (event.context.act === 'throwEarly') throw new Error('on purpose')
    })
    hook('api-party:response:chaos', async (ctx, { context: { act } }) => {
      if (act === 'read') ctx.response.headers.set('x-type', typeof ctx.response._data)
      if (act === 'replace') ctx.response._data = 'other'
      if (act === 'retry') ctx.retry()
      if (act === 'slow') await sleep(50)
      if (act === 'throwLate') throw new Error('on purpose')
    })
  }

  async function callFromServer({ $chaos, event }, { method, query, responseType, leaves, after }) {
    const controller = new AbortController()
    const timer = leaves === 'by signal' && setTimeout(() => controller.abort(), after)
    const { data } = await $chaos.safe('fault', { event, method, query, responseType, signal: controller.signal, hydrate: false })
    if (data instanceof ReadableStream) await data.pipeTo(new WritableStream()).catch(() => {})
    clearTimeout(timer)
  }

  function play({ side, item, act, ...plan }) {
    const query = { item, act }
    const isBrowser = side === 'browser'
    const path = isBrowser ? '/api/__api_party/chaos' : rig.urlOf(side, { source: String(callFromServer), arg: { ...plan, query } })
    const signal = isBrowser || plan.leaves === 'by closing' ? AbortSignal.timeout(plan.after) : undefined

    return new Promise((resolve) => {
      request(rig.app.origin + path, { method: isBrowser ? 'POST' : 'GET', signal, agent: false }, incoming => incoming.on('error', () => {}).resume())
        .on('error', () => {})
        .on('close', resolve)
        .end(isBrowser ? JSON.stringify({ path: 'fault', method: plan.method, query }) : undefined)
    })
  }

  const countTimers = () => rig.nitro(() => process.getActiveResourcesInfo().filter(kind => kind === 'Timeout').length)

  it.each([1, 2, 3])('leave no turn, socket, timer or memory behind (seed %i)', { timeout: 90_000 }, async (seed) => {
    const faults = fc.sample(fault, { seed, numRuns: 2000 })
    const open = new Set()
    const seen = new Set()
    rig.other.on('token', (res, _call, { count }) => sendJson(res, { access_token: `token-number-${count}` }))
    rig.api.on('fault', (res, _call, { count }) => {
      const { name, moment } = faults[count % faults.length]
      open.add(res.on('close', () => open.delete(res)))
      seen.add(name)
      FAULTS[name](res, moment)
    })
    await rawRequest(rig.app.origin, '/blank')
    await rig.nitro(addHooks)
    const before = { timers: await countTimers(), memory: await rig.nitro(({ collectGarbage }) => collectGarbage()) }

    const plans = fc.sample(call, { seed, numRuns: 300 })
    await times(8, async () => {
      while (plans.length) await play(plans.pop())
    })
    expect([...seen].sort()).toEqual(Object.keys(FAULTS).sort())

    await expect.poll(() => open.size).toBe(0)
    await expect.poll(countTimers).toBe(before.timers)
    await expectFreeTurns('chaos', 4)
    expect(await rig.nitro(({ collectGarbage }) => collectGarbage()) - before.memory).toBeLessThan(8)
    expect(rig.app.log).not.toMatch(/unhandled|uncaught|MaxListeners/i)
    expect(rig.app.log.match(/INTERNAL_ERROR (?!Error: on purpose).*/g)).toBeNull()

    // What is left are idle connections, which the API closes.
    await sleep(50)
    rig.api.server.closeIdleConnections()
    await expect.poll(() => [...rig.api.sockets].filter(socket => socket.bytesRead).length).toBe(0)
  })
})

it('a rendered page does not hold on to its replies', async () => {
  rig.api.json('large', { id: 1, text: 'a'.repeat(10_000_000) })
  const before = await rig.nitro(({ collectGarbage }) => collectGarbage())
  await rig.run({ side: 'ssr' }, async ({ $plain, usePlainData, useAsyncData, useNuxtApp }) => {
    globalThis.keptPage = useNuxtApp()
    await Promise.all([usePlainData('large', { pick: ['id'] }), useAsyncData('id', async () => (await $plain('large')).id)])
  })
  const held = await rig.nitro(({ collectGarbage }) => collectGarbage()) - before
  await rig.nitro(() => delete globalThis.keptPage)

  expect(rig.api.calls).toHaveLength(2)
  expect(held).toBeLessThan(5)
})
