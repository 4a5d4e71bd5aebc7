import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { afterEach, beforeAll, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useFreshApp } from '../support/install'
import { variable } from '../support/rig'
import { rawRequest } from '../support/server'
import { times } from '../support/shield'
import { VERSIONS } from '../support/versions'

const app = useFreshApp({ nuxt: VERSIONS.nuxt4, node: '24', layers: ['typed', 'workers'], packages: { miniflare: '5' } })
let worker

function startWorker() {
  const oauth = { [variable('oauth', 'AUTH_TOKEN_URL')]: `${app.api.url}/token`, [variable('oauth', 'AUTH_CLIENT_SECRET')]: 'from-a-binding' }
  return app.serve(['layers/workers/serve.mjs'], /Listening/, { ...app.variables('open', 'cached', 'stored', 'oauth', 'narrow', 'slow'), ...oauth })
}

const call = (id, path, to = worker) => rawRequest(to.origin, `/api/__api_party/${id}`, { method: 'POST', body: JSON.stringify({ path }) })
const open = (path, options) => rawRequest(worker.origin, `/api/__api_party/open/proxy/${path}`, options)
const answerLate = (path, headers, make = count => ({ count })) => app.api.on(path, (res, _call, { count }) => setTimeout(() => sendJson(res, make(count), 200, headers), 200))

beforeAll(async () => {
  await app.exec('nuxt', 'build')
  worker = await startWorker()
})

afterEach(() => expect(worker.log).not.toMatch(/different request|hung|Uncaught/))

it('type-checks', async () => {
  await app.exec('nuxt', 'prepare')
  expect(await app.exec('vue-tsc', '--build', '--noEmit')).toBe('')
})

it('renders a page and proxies a call, with secrets from bindings', () => app.expectToWork(worker))

it('enforces a schema, where eval is forbidden', () => app.expectSchemaToHold(worker))

it('keeps each visitor\'s context across awaits', async () => {
  for (const path of ['posts/first', 'posts/second']) app.api.on(path, (res, { headers }) => setTimeout(() => sendJson(res, headers['x-visitor']), Math.random() * 50))
  const pages = await times(20, index => rawRequest(worker.origin, '/chained', { headers: { cookie: `name=visitor${index}` } }))
  expect(pages.map(({ text }) => /<p>(.*?)<\/p>/s.exec(text)[1].match(/visitor\d+/g))).toEqual(pages.map((_, index) => [`visitor${index}`, `visitor${index}`]))
})

it('passes events on as they are sent', async () => {
  let source
  app.api.on('events', res => (source = res.writeHead(200, { 'content-type': 'text/event-stream' })).write('data: 1\n\n'))
  const page = await app.open(worker)
  await page.evaluate(() => {
    window.events = []
    new EventSource('/api/__api_party/open/proxy/events').onmessage = ({ data }) => window.events.push(data)
  })
  await expect.poll(() => page.evaluate(() => window.events)).toEqual(['1'])
  source.write('data: 2\n\n')
  await expect.poll(() => page.evaluate(() => window.events)).toEqual(['1', '2'])
  await page.close()
})

it.each(['POST', 'PUT', 'DELETE'].flatMap(method => [10, 3_000_000].map(size => [method, size])))('carries a %s body of %i bytes', async (method, size) => {
  const body = randomBytes(size)
  expect((await open('upload', { method, body, headers: { 'content-type': 'application/octet-stream', 'content-length': size } })).status).toBe(200)
  expect([app.api.last.method, app.api.last.body.equals(body)]).toEqual([method, true])
})

it('carries binary, compressed and empty replies, cookies and redirects', async () => {
  const file = randomBytes(3_000_000)
  app.api.reply('file', 200, { 'content-type': 'application/octet-stream', 'set-cookie': ['a=1', 'b=2'] }, file)
  app.api.reply('moved', 302, { location: '/v1/file' })
  app.api.reply('zipped', 200, { 'content-type': 'text/plain', 'content-encoding': 'gzip' }, gzipSync('unpacked'))
  app.api.reply('empty', 204, {})

  for (const reply of [await open('moved'), await rawRequest(worker.origin, '/api/relay')]) {
    expect(reply.bytes.equals(file)).toBe(true)
    expect(reply.headers['set-cookie'].map(line => line.split(';')[0])).toEqual(expect.arrayContaining(['a=1', 'b=2']))
  }
  expect((await open('zipped')).text).toBe('unpacked')
  expect((await open('empty', { method: 'DELETE' })).status).toBe(204)
})

it('reports an API that resets or hangs', async () => {
  app.api.on('reset', res => res.destroy())
  app.api.hang('hang')
  expect((await open('reset')).headers['x-api-party-error']).toBe('API_UNREACHABLE')
  expect((await open('hang', { method: 'POST' })).headers['x-api-party-error']).toBe('API_TIMEOUT')
})

it.each(['cached', 'stored'])('shares, stores and drops the replies of "%s"', async (id) => {
  answerLate('shared', { 'cache-control': 'max-age=600' })
  expect((await times(10, () => call(id, 'shared'))).map(({ text }) => text)).toEqual(Array.from({ length: 10 }).fill('{"count":1}'))
  expect((await call(id, 'shared')).headers['cache-status']).toMatch('partyline; hit')

  await rawRequest(worker.origin, '/api/purge')
  expect((await call(id, 'shared')).json()).toEqual({ count: 2 })
})

it('revalidates after the stale reply has gone out', async () => {
  answerLate('stale', { 'cache-control': 'max-age=0, stale-while-revalidate=600' })
  await call('cached', 'stale')
  expect((await call('cached', 'stale')).json()).toEqual({ count: 1 })
  await sleep(600)
  expect((await call('cached', 'stale')).json()).toEqual({ count: 2 })
})

it('shares one token request, and renews the token after the call that noticed has ended', async () => {
  answerLate('token', {}, count => ({ access_token: `token-${count}`, expires_in: count === 1 ? 4 : 3600 }))
  await times(10, () => call('oauth', 'me'))
  expect(app.api.callsTo('me').map(({ headers }) => headers.authorization)).toEqual(Array.from({ length: 10 }).fill('Bearer token-1'))
  expect(app.api.callsTo('token').map(({ headers }) => atob(headers.authorization.slice(6)))).toEqual(['shop:from-a-binding'])

  await sleep(app.api.callsTo('token')[0].time + 3100 - Date.now())
  await call('oauth', 'me')
  await sleep(1000)
  await call('oauth', 'me')
  expect([app.api.last.headers.authorization, app.api.callsTo('token').length]).toEqual(['Bearer token-2', 2])
})

it.each([['narrow', 190], ['slow', 250]])('queues the calls of different requests to "%s"', async (id, gap) => {
  answerLate('queued')
  expect((await times(8, () => call(id, 'queued'))).map(({ status }) => status)).toEqual(Array.from({ length: 8 }).fill(200))
  const starts = app.api.calls.map(({ time }) => time)
  expect(starts[6] - starts[0]).toBeGreaterThan(gap * 2)
})

it('recovers from shared work that ended with its request', { timeout: 55_000 }, async () => {
  const fresh = await startWorker()
  app.api.hang('abandoned')
  app.api.hang('token')
  const abandon = id => rawRequest(fresh.origin, `/api/abandon?id=${id}`)
  await Promise.all(['oauth', 'narrow', 'narrow', 'narrow', 'narrow'].map(abandon))
  // This one is joined while its request still lives.
  const leaving = abandon('cached')
  await expect.poll(() => app.api.calls.length).toBe(4)

  app.api.json('abandoned', 'found')
  app.api.json('token', { access_token: 'new' })
  const replies = await Promise.all(['cached', 'oauth', 'narrow'].map(id => call(id, 'abandoned', fresh)))
  expect(replies.map(({ text }) => text)).toEqual(['"found"', '"found"', '"found"'])
  await leaving
})
