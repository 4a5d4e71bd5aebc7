import { request } from 'node:http'
import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { override, useRig, WAYS } from '../support/rig'
import { freePort } from '../support/server'

const rig = useRig({ env: async () => override('session', 'URL', `http://127.0.0.1:${await freePort()}`) })

async function expectEndedQuietly() {
  await expect.poll(() => rig.api.last.aborted).toBe(true)
  await new Promise(resolve => setTimeout(resolve, 100))
  expect(rig.app.log).toBe('')
}

describe.each(WAYS)('for $side over $transport', (way) => {
  it('an API that is down gives 502', async () => {
    expect(await rig.call(way, 'session', 'a')).toMatchObject({ status: 502, code: 'API_UNREACHABLE', data: { code: 'API_UNREACHABLE' } })
  })

  it('an API that resets or talks nonsense gives 502', async () => {
    rig.api.on('reset', res => res.socket.resetAndDestroy())
    rig.api.on('nonsense', res => res.socket.end('hello\r\n\r\n'))
    for (const path of ['reset', 'nonsense']) {
      const result = await rig.call(way, 'plain', path, { method: 'POST' })
      expect(result).toMatchObject({ status: 502, code: 'API_UNREACHABLE' })
    }
    expect((await rig.call(way, 'plain', 'fine')).status).toBe(200)
  })

  it('an API that hangs gives 504, and loses its connection', async () => {
    rig.api.hang('slow')
    expect(await rig.call(way, 'tight', 'slow')).toMatchObject({ status: 504, code: 'API_TIMEOUT' })
    await expect.poll(() => rig.api.calls.every(call => call.socket.destroyed)).toBe(true)
  })

  it('a body may take longer than the timeout', async () => {
    rig.api.on('slow', (res) => {
      res.writeHead(200, { 'content-type': 'text/plain' }).write('a')
      setTimeout(() => res.write('b'), 150)
      setTimeout(() => res.write('c'), 300)
      setTimeout(() => res.end('d'), 450)
    })
    expect((await rig.call(way, 'tight', 'slow')).data).toBe('abcd')
  })

  it('an abort ends the call at the API', async () => {
    rig.api.hang('slow')
    expect(await rig.run(way, ({ $plain }) => {
      const controller = new AbortController()
      setTimeout(() => controller.abort(), 150)
      return $plain('slow', { signal: controller.signal, timeout: 10_000 }).catch(error => error.name)
    })).toBe('AbortError')
    await expectEndedQuietly()
  })

  it('an abort ends a stream that is being read', async () => {
    rig.api.on('events', res => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'))
    expect(await rig.run(way, async ({ $plain }) => {
      const controller = new AbortController()
      const reader = (await $plain('events', { signal: controller.signal })).getReader()
      await reader.read()
      controller.abort()
      return reader.read().catch(error => error.name)
    })).toBe('AbortError')
    await expectEndedQuietly()
  })

  it('a call\'s timeout ends it at the API, also beside a signal', async () => {
    rig.api.hang('slow')
    const cause = await rig.run(way, ({ $plain }) => {
      const { signal } = new AbortController()
      return $plain('slow', { timeout: 150, signal }).catch(error => error.cause.name)
    })
    expect(cause).toBe('TimeoutError')
    await expectEndedQuietly()
  })
})

describe('a visitor who leaves', () => {
  it('by closing the tab ends the call', async () => {
    rig.api.hang('slow')
    const page = await rig.open('/pending')
    await expect.poll(() => rig.api.calls.length).toBe(1)
    await page.close()
    await expectEndedQuietly()
  })

  it('by unmounting the component ends the call', async () => {
    rig.api.hang('slow')
    const page = await rig.open('/pending')
    await expect.poll(() => rig.api.calls.length).toBe(1)
    await page.navigate('/blank')
    await expectEndedQuietly()
    expect(page.problems).toEqual([])
  })

  it.each(['/waiting', '/waiting?composable=1', '/api/auto-imported?path=slow'])('%s ends the call that it waits for', async (path) => {
    rig.api.hang('slow')
    const outgoing = request(rig.app.origin + path, { headers: { accept: 'text/html' } }).on('error', () => {}).end()
    await expect.poll(() => rig.api.calls.length).toBe(1)
    outgoing.destroy()
    await expectEndedQuietly()
  })

  it('in the middle of an upload ends it at the API', async () => {
    const outgoing = request(`${rig.app.origin}/api/__api_party/plainPath/proxy/upload`, { method: 'PUT' }).on('error', () => {})
    outgoing.write('start')
    await expect.poll(() => rig.api.calls.length).toBe(1)
    outgoing.destroy()
    await expectEndedQuietly()
    expect(rig.api.last.body).toBeUndefined()
  })
})

describe('the timeout', () => {
  const upload = path => request(`${rig.app.origin}/api/__api_party/tightPath/proxy/${path}`, {
    method: 'PUT',
    headers: { 'content-type': 'image/png' },
  })
  const statusOf = outgoing => new Promise(resolve => outgoing.on('response', incoming => resolve(incoming.resume().statusCode)))

  it('does not count a slow upload', async () => {
    const outgoing = upload('a')
    outgoing.write('a')
    setTimeout(() => outgoing.end('b'), 600)
    expect([await statusOf(outgoing), String(rig.api.last.body)]).toEqual([200, 'ab'])
  })

  it('starts when the upload has ended', async () => {
    rig.api.hang('slow')
    const outgoing = upload('slow')
    outgoing.write('a')
    expect(await statusOf(outgoing.end('b'))).toBe(504)
  })
})

it('relays an answer that the API gives before the upload is through', async () => {
  rig.api.on('early', res => sendJson(res, 'no', 401), { streaming: true })
  const status = await rig.run({ side: 'browser' }, async ({ $plain }) => {
    const body = new Blob([new Uint8Array(30_000_000)])
    return (await $plain.safe('early', { method: 'POST', body })).status
  })
  expect(status).toBe(401)
})

it('logs the cause of a failure in one line, and leaks no socket in many', async () => {
  await new Promise(resolve => setTimeout(resolve, 1000))
  rig.api.hang('slow')
  rig.api.on('broken', res => res.writeHead(200).write('a', () => res.destroy()))
  const failInEachWay = () => [
    rig.post('session', { path: 'a' }),
    rig.post('tight', { path: 'slow' }),
    rig.post('plain', { path: 'broken' }),
  ]
  await Promise.allSettled(Array.from({ length: 30 }, failInEachWay).flat())

  expect(rig.app.log).toMatch(/session: API_UNREACHABLE: .*ECONNREFUSED/)
  expect(rig.app.log).not.toContain('    at ')
  await expect.poll(() => rig.api.calls.filter(call => !call.socket.destroyed)).toEqual([])
  await expect.poll(() => rig.api.sockets.size, { timeout: 10_000 }).toBe(0)
})

// In that fixture, calls from SSR do not go through the app.
it.skipIf(process.env.APP_FIXTURE === 'app-fetch')('a call from SSR that is aborted on its way through the app is not sent', async () => {
  await rig.nitro(({ hook, sleep }) => hook('request', event => event.path.startsWith('/api/__') && sleep(200)))
  const outcome = await rig.run({ side: 'ssr' }, async ({ $plain, sleep }) => {
    const { status } = await $plain.safe('a', { method: 'POST', signal: AbortSignal.timeout(50) })
    await sleep(400)
    return status
  })
  expect([outcome, rig.api.calls]).toEqual([0, []])
})
