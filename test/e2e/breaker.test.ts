import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { reachEnv } from '../support/reach'
import { override, useRig, WAYS } from '../support/rig'
import { freePort, rawRequest } from '../support/server'
import { times } from '../support/shield'

const deadUrl = `http://127.0.0.1:${await freePort()}`
const rig = useRig({
  fixture: 'reach',
  env: rig => ({ ...reachEnv(rig), ...override('guarded', 'ALLOWED_URLS', deadUrl), ...override('guarded', 'ALLOWED_REDIRECTS', deadUrl) }),
})

const ask = (path, more, id = 'guarded') => rig.post(id, { path, ...more })
const statusOf = async (...args) => (await ask(...args)).status
const linesOf = news => rig.app.log.split('\n').filter(line => line.includes(`the breaker has ${news}`))

async function inTurn(count, make) {
  const results = []
  while (results.length < count) results.push(await make())
  return results
}

async function open(id = 'guarded') {
  rig.api.reply('down', 503)
  await inTurn(3, () => ask('down', {}, id))
}

afterEach(async () => {
  for (const id of ['guarded', 'guardedPath', 'busy', 'patient']) await expect.poll(() => statusOf('well', {}, id)).toBe(200)
})

it('an open breaker answers every way in at once, with `Retry-After`', async () => {
  await rig.call(WAYS[0], 'plain', 'warm')
  for (const way of WAYS) {
    await Promise.all([open(), open('guardedPath')])
    expect(await rig.call(way, 'guarded', 'a')).toMatchObject({ status: 503, code: 'API_UNAVAILABLE', headers: { 'retry-after': '1' } })
  }
  expect(rig.api.callsTo('a')).toEqual([])
})

describe('it opens after `failures` calls in a row', () => {
  it.each([
    ['502', res => res.writeHead(502).end()],
    ['504', res => res.writeHead(504).end()],
    ['no answer', () => {}],
    ['a dropped connection', res => res.destroy()],
  ])('with %s', async (_name, handler) => {
    rig.api.on('a', handler)
    const codes = await inTurn(4, async () => (await ask('a')).headers['x-api-party-error'])
    expect(codes.indexOf('API_UNAVAILABLE')).toBe(3)
  })

  it('and a reply between them starts the count anew', async () => {
    rig.api.reply('down', 503)
    for (const path of ['down', 'down', 'a', 'down', 'down']) await ask(path)
    expect(await statusOf('a')).toBe(200)
  })
})

describe('no visitor can open it', () => {
  async function leaveEarly() {
    const outgoing = request(`${rig.app.origin}/api/__api_party/guarded`, { method: 'POST' }).on('error', () => {})
    outgoing.end(JSON.stringify({ path: 'hang' }))
    await sleep(50)
    outgoing.destroy()
  }

  it.each([
    ['a 404', () => ask('missing')],
    ['a 429', () => ask('limited')],
    ['a 500', () => ask('crash')],
    ['a malformed call', () => ask('../a')],
    ['leaving', leaveEarly],
    ['a body that the API hangs up on', () => ask('rude', { method: 'POST', body: ['a'.repeat(20_000)] })],
    ['headers that the API hangs up on', () => ask('rude', { headers: { 'x-big': 'a'.repeat(20_000) } })],
    ['another base URL that is down', () => ask('a', { headers: { 'guarded-endpoint-url': deadUrl } })],
    ['a redirect to a server that is down', () => ask('away')],
  ])('with %s', async (_name, act) => {
    Object.entries({ missing: 404, limited: 429, crash: 500 }).forEach(([path, status]) => rig.api.reply(path, status))
    rig.api.hang('hang')
    rig.api.on('rude', res => res.destroy())
    rig.api.reply('away', 302, { location: deadUrl })

    await inTurn(4, act)
    expect(await statusOf('a')).toBe(200)
  })

  it.each(['request', 'response'])('with an error in a %s hook', async (kind) => {
    await rig.nitro(({ hook, createError }, kind) => hook(`api-party:${kind}`, ({ request }) => {
      if (request.endsWith('bad')) throw createError({ statusCode: 503 })
    }), kind)
    expect(await inTurn(4, () => statusOf('bad'))).toEqual([503, 503, 503, 503])
    expect(await statusOf('a')).toBe(200)
  })

  it('or keep it open, with an upload that never ends', async () => {
    await open('guardedPath')
    await sleep(1000)
    rig.api.on('upload', () => {}, { streaming: true })
    const headers = { 'content-type': 'application/octet-stream' }
    const upload = request(`${rig.app.origin}/api/__api_party/guardedPath/proxy/upload`, { method: 'POST', headers }).on('error', () => {})
    upload.write(Buffer.alloc(2_000_000))
    await expect.poll(() => rig.api.callsTo('upload')).toHaveLength(1)

    expect(await statusOf('a', {}, 'guardedPath')).toBe(200)
    upload.destroy()
  })
})

describe('after `seconds`', () => {
  it('one call tries the API for all, and a failure starts the pause anew', async () => {
    await open('patient')
    await sleep(1000)
    rig.api.on('a', res => setTimeout(() => res.writeHead(502).end(), 500))
    const statuses = await times(10, () => statusOf('a', {}, 'patient'))

    expect(statuses.sort()).toEqual([502, ...Array(9).fill(503)])
    expect(await statusOf('b', {}, 'patient')).toBe(503)
    expect(linesOf('opened')).toHaveLength(1)
  })

  it('the next call tries, if the first one\'s caller leaves', async () => {
    await open('patient')
    await sleep(1000)
    rig.api.hang('hang')
    await rig.nitro(({ $patient }) => $patient('hang', { timeout: 100 }).catch(() => {}))
    expect(await statusOf('a', {}, 'patient')).toBe(200)
  })

  it('failures of calls from before the outage do not open it again', async () => {
    const held = []
    rig.api.on('old', res => held.push(res))
    const old = times(3, () => ask('old', {}, 'patient'))
    await expect.poll(() => held.length).toBe(3)
    await open('patient')
    await expect.poll(() => statusOf('a', {}, 'patient')).toBe(200)

    held.forEach(res => res.writeHead(503).end())
    await old
    expect(await statusOf('a', {}, 'patient')).toBe(200)
  })
})

it('under load, pages outlive an API that hangs and then recovers', async () => {
  rig.api.json('menu', 'stored', 200, { 'cache-control': 'max-age=0, stale-if-error=600' })
  await ask('menu', {}, 'busy')
  for (const path of ['menu', 'news']) rig.api.hang(path)

  const source = String(({ $busy }, id) => Promise.all([$busy('menu'), $busy.safe('news', { query: { id } }).then(({ status }) => status)]))
  const pages = []
  let isRunning = true
  const visitors = times(20, async () => {
    while (isRunning) {
      const { text } = await rawRequest(rig.app.origin, rig.urlOf('ssr', { source, arg: Math.random() }))
      pages.push(JSON.parse(decodeURIComponent(/RESULT\[(.*?)\]/.exec(text)[1])).value)
    }
  })

  await expect.poll(() => linesOf('opened'), { timeout: 15_000 }).toHaveLength(1)
  await sleep(700)
  const [askedBefore, pagesBefore] = [rig.api.calls.length, pages.length]
  await sleep(2600)
  // Waiting for the API, five at a time, these visitors would have got about twenty pages.
  expect(pages.length - pagesBefore).toBeGreaterThan(60)
  expect(rig.api.calls.length - askedBefore).toBeLessThanOrEqual(3)
  expect(new Set(pages.map(([menu]) => menu))).toEqual(new Set(['stored']))

  for (const path of ['menu', 'news']) rig.api.on(path, res => sendJson(res, 'new'))
  await expect.poll(() => pages.slice(-20)).toEqual(Array(20).fill(['new', 200]))
  isRunning = false
  await visitors
  expect([linesOf('opened').length, linesOf('closed').length]).toEqual([1, 1])
  expect(rig.app.log).not.toContain('busy: API_UNAVAILABLE')
})
