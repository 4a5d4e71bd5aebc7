import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it, onTestFinished } from 'vitest'
import { sendJson } from '../support/api'
import { SIDES, useRig, variable } from '../support/rig'
import { freePort, rawRequest, startApp, startProcess } from '../support/server'
import { shieldEnv, times } from '../support/shield'

const rig = useRig({ fixture: 'shield', env: shieldEnv })
const gaps = () => rig.api.calls.slice(1).map((call, index) => call.time - rig.api.calls[index].time)

function failTimes(failures, headers) {
  rig.api.on('a', (res, _call, { count }) => sendJson(res, count, count > failures ? 200 : 503, headers))
}

describe.each(SIDES)('retries for %s', (side) => {
  it('happen in one layer: once for a read, never for a write', async () => {
    failTimes(99)
    const attemptsWith = async (options) => {
      rig.api.calls.length = 0
      return [(await rig.call({ side }, 'shop', 'a', options)).attempts, rig.api.calls.length]
    }
    expect(await attemptsWith({})).toEqual([2, 2])
    expect(await attemptsWith({ method: 'POST' })).toEqual([1, 1])
    expect(await attemptsWith({ method: 'PUT' })).toEqual([1, 1])
    expect(await attemptsWith({ retry: 3 })).toEqual([4, 4])
    expect(await attemptsWith({ retry: false })).toEqual([1, 1])
  })
})

describe('retries', () => {
  it('back off, with jitter', async () => {
    failTimes(3)
    expect((await rig.post('patient', { path: 'a' })).json()).toBe(4)
    gaps().forEach((gap, index) => expect(gap).toBeGreaterThanOrEqual(100 * 2 ** index - 2))

    rig.api.calls.length = 0
    for (let index = 0; index < 20; index++) rig.api.reply(`b${index}`, 503)
    const waits = await times(20, async (index) => {
      await rig.post('shop', { path: `b${index}` })
      return rig.api.callsTo(`b${index}`).reduce((first, second) => second.time - first.time)
    })
    expect(Math.max(...waits) - Math.min(...waits)).toBeGreaterThan(30)
  })

  it('wait as Retry-After says, or pass it on when that is too long', async () => {
    failTimes(1, { 'retry-after': '1' })
    await rig.post('patient', { path: 'a' })
    expect(gaps()[0]).toBeGreaterThanOrEqual(1000)

    for (const value of ['60', new Date(Date.now() + 60_000).toUTCString()]) {
      rig.api.calls.length = 0
      failTimes(1, { 'retry-after': value })
      expect(await rig.post('patient', { path: 'a' })).toMatchObject({ status: 503, headers: { 'retry-after': value } })
    }
  })

  it('give each attempt a timeout of its own', async () => {
    rig.api.on('a', (res, _call, { count }) => count === 3 && setTimeout(() => sendJson(res, count), 120))
    expect((await rig.post('patient', { path: 'a' })).json()).toBe(3)
  })

  it('leave other statuses alone, and are shared by the hops of a redirect', async () => {
    rig.api.reply('missing', 404)
    await rig.post('patient', { path: 'missing' })
    rig.api.on('a', (res, _call, { count }) => res.writeHead(count === 1 ? 503 : 302, { location: 'b' }).end())
    rig.api.reply('b', 503)
    await rig.post('shop', { path: 'a' })
    expect(rig.api.calls.map(call => call.path)).toEqual(['missing', 'a', 'a', 'b'])
  })

  it('send a write again only where the endpoint asks, and a stream never', async () => {
    failTimes(1)
    await rig.post('patient', { path: 'a', method: 'PUT', body: { a: 1 } })
    expect(rig.api.calls.map(call => String(call.body))).toEqual(['{"a":1}', '{"a":1}'])

    rig.api.calls.length = 0
    const streamed = await rig.nitro(async ({ $patient }) => {
      const { status } = await $patient.safe('a', { method: 'PUT', body: new Blob(['a']).stream() })
      return status
    })
    expect(streamed).toBe(503)
    expect(rig.api.calls).toHaveLength(1)
  })

  it('stop when the caller leaves', async () => {
    failTimes(99, { 'retry-after': '1' })
    await rig.call({ side: 'nitro' }, 'patient', 'a', { timeout: 100 })
    await sleep(1400)
    expect(rig.api.calls).toHaveLength(1)
  })

  it('are not needed for a connection that the API closes just as it is reused', async () => {
    const used = new WeakSet()
    rig.api.on('a', (res, { socket }, { count }) => {
      if (used.has(socket)) return count % 4 ? socket.destroy() : socket.resetAndDestroy()
      used.add(socket)
      sendJson(res, 'ok')
    })
    for (let index = 0; index < 12; index++) expect((await rig.post('once', { path: 'a' })).status).toBe(200)
    expect(rig.api.calls.length).toBeGreaterThan(14)

    const statuses = []
    for (let index = 0; index < 4; index++) statuses.push((await rig.post('once', { path: 'a', method: 'POST' })).status)
    expect(statuses).toContain(502)
  })
})

describe('limits toward the API', () => {
  function holdReplies() {
    const held = []
    rig.api.on('a', res => held.push(res))
    return held
  }
  const order = () => rig.api.calls.map(call => Number(call.query.get('n')))
  async function sendInTurn(id, numbers) {
    const replies = []
    for (const n of numbers) await sleep(replies.push(rig.post(id, { path: 'a', query: { n } })) && 30)
    return replies
  }

  it('queue in order up to the bound, then answer 503', async () => {
    const held = holdReplies()
    const replies = await sendInTurn('narrow', [1, 2, 3, 4, 5, 6])
    expect(await replies[5]).toMatchObject({ status: 503, headers: { 'retry-after': '1', 'x-api-party-error': 'QUEUE_FULL' } })

    for (let done = 0; done < 5; done++) {
      await expect.poll(() => held.length).toBe(Math.min(5, done + 2))
      held[done].end()
    }
    expect([order(), (await Promise.all(replies)).map(reply => reply.status)]).toEqual([[1, 2, 3, 4, 5], [200, 200, 200, 200, 200, 503]])
  })

  it('count a reply until it has ended, and give the place of a caller who leaves to the next', async () => {
    rig.api.on('a', res => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'))
    const calls = []
    for (const n of [1, 2, 3, 4, 5]) {
      const outgoing = request(`${rig.app.origin}/api/__api_party/narrow`, { method: 'POST' }, reply => reply.on('error', () => {}))
      calls.push(outgoing.on('error', () => {}).end(`{"path":"a?n=${n}"}`))
      await sleep(40)
    }
    expect(order()).toEqual([1, 2])
    calls[2].destroy()
    await sleep(50)
    calls[0].destroy()
    await expect.poll(order).toEqual([1, 2, 4])

    for (const call of calls) call.destroy()
    expect((await times(2, () => rig.post('narrow', { path: 'b' }))).map(reply => reply.status)).toEqual([200, 200])
  })

  it('keep a rate in every span of time', async () => {
    const started = Date.now()
    await Promise.all(await sendInTurn('pacedAlone', [1, 2, 3, 4, 5, 6]))
    expect(order()).toEqual([1, 2, 3, 4, 5, 6])
    // From the start, since a busy machine can delay any one arrival.
    for (const [index, { time }] of rig.api.calls.entries()) expect(time - started).toBeGreaterThanOrEqual(Math.floor(index / 2) * 395)
  })
})

describe('the limit for a visitor', () => {
  const statusFor = async address => (await rig.post('metered', { path: 'a' }, { 'x-forwarded-for': address })).status

  it('answers 429 for that visitor alone, in SSR too, until the span is over', async () => {
    const visitor = { headers: { 'x-forwarded-for': '127.0.0.2' } }
    expect([await statusFor('127.0.0.2'), (await rig.call({ side: 'ssr' }, 'metered', 'a', {}, visitor)).status]).toEqual([200, 200])
    const refused = await rig.call({ side: 'ssr' }, 'metered', 'a', {}, visitor)
    expect(refused).toMatchObject({ status: 429, code: 'TOO_MANY_CALLS', headers: { 'retry-after': '1' } })
    expect(await statusFor('127.9.9.9, 127.0.0.2')).toBe(429)
    expect(await statusFor('::ffff:127.0.0.2')).toBe(429)
    expect(await statusFor('127.0.0.3')).toBe(200)
    await sleep(1000)
    expect(await statusFor('127.0.0.2')).toBe(200)
  })

  it('counts an IPv6 network as one', async () => {
    const statuses = []
    for (const address of ['2001:db8::1', '2001:0DB8:0:0:1::2', '2001:db8::3', '2001:db8:0:1::1']) statuses.push(await statusFor(address))
    expect(statuses).toEqual([200, 200, 429, 200])
  })
})

it('ends every call rightly while the API is killed and restarted under load', { timeout: 60_000 }, async () => {
  const port = await freePort()
  const source = `
    require('http').createServer((req, res) => {
      res.write('"' + req.url)
      setTimeout(() => res.end('"'), 5)
    }).listen(${port}, '127.0.0.1', () => console.log('Listening'))
  `
  const startVictim = () => startProcess(process.execPath, ['-e', source], { ready: /Listening/ })
  let victim = await startVictim()
  const app = await startApp('shield', { ...shieldEnv(rig), [variable('everything', 'URL')]: `http://127.0.0.1:${port}` })
  onTestFinished(() => Promise.all([app.close(), victim.close()]))
  rig.other.json('token', { access_token: 'token' })

  const outcomes = []
  let running = true
  const load = times(24, async (worker) => {
    for (let count = 0; running && count < 5000; count++) {
      const path = `items/${(worker + count) % 10}`
      const started = Date.now()
      const reply = await rawRequest(app.origin, '/api/__api_party/everything', { method: 'POST', body: JSON.stringify({ path }) })
      const isRight = reply.status === 200 && reply.text === `"/${path}"`
      outcomes.push({ time: Date.now() - started, result: isRight ? 'right' : reply.headers['x-api-party-error'] ?? reply.text })
    }
  })

  for (const _time of [1, 2, 3]) {
    await sleep(500)
    await victim.close()
    await sleep(700)
    victim = await startVictim()
  }
  await sleep(1500)
  running = false
  await load

  const results = new Set(outcomes.map(({ result }) => result))
  expect([...results].filter(result => !['right', 'API_UNREACHABLE', 'BROKEN_REPLY', 'API_TIMEOUT'].includes(result))).toEqual([])
  expect(results).toContain('API_UNREACHABLE')
  expect(Math.max(...outcomes.map(({ time }) => time))).toBeLessThan(3000)
  expect(new Set(outcomes.slice(-50).map(({ result }) => result))).toEqual(new Set(['right']))
  expect(app.log).not.toContain('    at ')
})
