import { request } from 'node:http'
import { join } from 'node:path'
import { beforeEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { fixturePath } from '../support/build'
import { reachEnv } from '../support/reach'
import { override, useRig, WAYS } from '../support/rig'
import { times } from '../support/shield'

const rig = useRig({
  fixture: 'reach',
  env: rig => ({
    ...reachEnv(rig),
    ...override('shop', 'ALLOWED_REDIRECTS', rig.other.origin),
    NODE_OPTIONS: `--import=${join(fixturePath('reach'), 'tracing.mjs')}`,
    OTEL_BSP_SCHEDULE_DELAY: '10',
  }),
})

beforeEach(() => rig.nitro(({ hook, state }) => {
  state.records = []
  hook('api-party:finish', record => state.records.push(record))
}))

async function recordsOf(count) {
  const read = () => rig.nitro(({ state }) => state.records)
  await expect.poll(read).toHaveLength(count)
  return read()
}

const failOnce = (res, _call, { count }) => sendJson(res, count, count === 1 ? 503 : 200)

describe('`api-party:finish`', () => {
  it.each(WAYS)('gets one record for a call from $side over $transport', async (way) => {
    rig.api.on('posts/1', failOnce)
    await rig.call(way, 'shop', 'posts/1?a=1', { query: { b: 2 } })

    const endpointId = way.transport === 'path' ? 'shopPath' : 'shop'
    const [record] = await recordsOf(1)
    expect(record).toEqual({ endpointId, from: way.side, method: 'GET', path: '/posts/1', status: 200, attempts: 2, duration: expect.any(Number) })
    expect(record.duration).toBeGreaterThanOrEqual(95)
  })

  it('makes a line of the log, as the docs show', async () => {
    await rig.post('shop', { path: 'a' })
    await expect.poll(() => rig.app.log).toMatch(/^shop GET \/a 200 \d+ ms$/m)
  })

  it('tells a hit, a stale reply and a miss apart', async () => {
    rig.api.json('fresh', 1, 200, { 'cache-control': 'max-age=60' })
    rig.api.json('stale', 1, 200, { 'cache-control': 'max-age=0, stale-while-revalidate=60' })
    for (const path of ['fresh', 'fresh', 'stale', 'stale']) await rig.post('cached', { path })
    await rig.post('cached', { path: 'other', method: 'POST' })

    const outcomes = (await recordsOf(5)).map(({ cache, attempts }) => [cache, attempts])
    expect(outcomes).toEqual([['miss', 1], ['hit', 0], ['miss', 1], ['stale', 0], [undefined, 1]])
  })

  it('has the proxy\'s code, and a path that is one line, for a call that is refused', async () => {
    await rig.post('shop', { path: 'a/b/c?key=1' })
    await rig.post('shop', { path: 'a\nshop GET /b', method: 'get' })
    expect(await recordsOf(2)).toMatchObject([
      { path: '/a/b/c', status: 403, code: 'NOT_ALLOWED', attempts: 0 },
      { path: '/a_shop_GET_/b', method: 'GET', status: 400, code: 'PATH_OUTSIDE_URL' },
    ])
  })

  it.each(['browser', 'ssr', 'nitro'])('waits for the end of a stream to %s, and knows that it broke off', async (side) => {
    rig.api.on('a', res => res.writeHead(200).write('a', () => setTimeout(() => res.destroy(), 300)))
    await rig.run({ side }, ({ $shop }) => $shop('a', { responseType: 'text', retry: 0 }).catch(() => {}))

    const [record] = await recordsOf(1)
    expect(record).toMatchObject({ status: 200, code: 'BROKEN_REPLY' })
    expect(record.duration).toBeGreaterThan(290)
  })

  it('has 499 for a caller that has left', async () => {
    rig.api.hang('a')
    const outgoing = request(`${rig.app.origin}/api/__api_party/shopPath/proxy/a`).on('error', () => {}).end()
    await expect.poll(() => rig.api.calls).toHaveLength(1)
    outgoing.destroy()
    expect(await recordsOf(1)).toMatchObject([{ status: 499, attempts: 1 }])
  })

  it('has nothing that a hook has put into the path, and gets the visitor\'s event', async () => {
    await rig.nitro(({ hook, state, getHeader }) => {
      hook('api-party:request', ctx => void (ctx.request = 'bot5ecre7'))
      hook('api-party:finish:shop', (_record, event) => void (state.visitor = getHeader(event, 'x-visitor')))
    })
    await rig.post('shop', { path: 'a' }, { 'x-visitor': 'one' })

    expect(rig.api.last.path).toBe('bot5ecre7')
    expect(await recordsOf(1)).toMatchObject([{ path: '/a' }])
    expect(await rig.nitro(({ state }) => state.visitor)).toBe('one')
  })

  it('cannot fail a call, or hold it up', async () => {
    await rig.nitro(({ hook }) => {
      hook('api-party:finish:shop', () => Promise.reject(new Error('The log is full.')))
      hook('api-party:finish:plain', () => new Promise(() => {}))
    })
    for (const id of ['shop', 'plain']) expect((await rig.post(id, { path: 'a' })).status).toBe(200)
    await expect.poll(() => rig.app.log).toContain('The log is full.')
  })
})

it('the tracing channel wraps the whole call, and shares the hook\'s record', async () => {
  rig.api.on('a', res => res.writeHead(200).write('a', () => setTimeout(() => res.end(), 200)))
  const seen = await rig.nitro(async ({ $shop, event, hook, state, sleep }) => {
    const channel = process.getBuiltinModule('node:diagnostics_channel').tracingChannel('partyline.call')
    const store = new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)()
    const seen = {}
    const listeners = { start: ({ path }) => seen.start = path, asyncEnd: record => seen.end = { ...record, isShared: record === state.records[0] } }
    channel.subscribe(listeners)
    channel.start.bindStore(store)
    hook('api-party:request', () => void (seen.inHook = store.getStore().path))

    await $shop('a', { event })
    await sleep(10)
    channel.unsubscribe(listeners)
    channel.start.unbindStore(store)
    return seen
  })
  expect(seen).toMatchObject({ start: '/a', inHook: '/a', end: { status: 200, isShared: true } })
  expect(seen.end.duration).toBeGreaterThan(190)
})

describe('with OpenTelemetry', () => {
  let traces = 0
  const newTraceId = () => String(++traces).padStart(32, 'a')
  const traced = (traceId, headers) => ({ headers: { traceparent: `00-${traceId}-00000000000000ab-01`, ...headers } })

  async function spansOf(traceId, count) {
    const read = () => rig.nitro((_scope, traceId) => globalThis.exporter.getFinishedSpans()
      .filter(span => span.spanContext().traceId === traceId)
      .map(span => ({ id: span.spanContext().spanId, parent: span.parentSpanContext?.spanId, name: span.name, attributes: span.attributes, failed: span.status.code === 2 })), traceId)
    await expect.poll(read).toHaveLength(count)
    return read()
  }

  function treeOf(spans, parent = '00000000000000ab') {
    const children = spans.filter(span => span.parent === parent)
    return children.map(({ id, name, attributes }) => [`${name} ${attributes['http.response.status_code']}`, ...treeOf(spans, id)]).sort()
  }

  it('each of several pages at once has its calls in its own trace, with their attempts', async () => {
    const page = ({ $shop, $busy }, id) => Promise.all([$shop(id), $busy('a', { method: 'POST' })])
    const traceIds = await times(8, async () => {
      const traceId = newTraceId()
      rig.api.on(traceId, failOnce)
      await rig.run({ side: 'ssr' }, page, traceId, traced(traceId))
      return traceId
    })

    for (const traceId of traceIds) {
      const spans = await spansOf(traceId, 6)
      expect(treeOf(spans)).toEqual([['GET 200', ['GET shop 200', ['GET 200'], ['GET 503']], ['POST busy 200', ['POST 200']]]])

      const call = spans.find(({ name }) => name === 'GET shop')
      const attempts = spans.filter(({ parent }) => parent === call.id)
      expect(call.attributes).toMatchObject({ 'url.path': `/${traceId}`, 'partyline.from': 'ssr', 'partyline.attempts': 2 })
      expect(rig.api.callsTo(traceId).map(({ rawHeaders }) => rawHeaders.traceparent)).toEqual(attempts.map(({ id }) => [`00-${traceId}-${id}-01`]))
      expect(JSON.stringify(spans)).not.toContain('5ecre7')
    }
  })

  it('a GraphQL call has its operation\'s name, in its span and its record', async () => {
    const traceId = newTraceId()
    rig.api.json('', { data: { post: null } })
    await rig.post('cms', { path: 'PostBySlug', method: 'POST', body: { slug: 'a' } }, traced(traceId).headers)

    expect(treeOf(await spansOf(traceId, 3))).toEqual([['POST 200', ['PostBySlug cms 200', ['POST 200']]]])
    expect(await recordsOf(1)).toMatchObject([{ operation: 'PostBySlug' }])
  })

  it('a made-up method is no span\'s name', async () => {
    const traceId = newTraceId()
    await rig.post('plain', { path: 'a', method: 'PURGE' }, traced(traceId).headers)

    const spans = await spansOf(traceId, 3)
    expect(treeOf(spans)).toEqual([['POST 200', ['HTTP plain 200', ['HTTP 200']]]])
    for (const { attributes } of spans.filter(({ name }) => name.startsWith('HTTP'))) {
      expect(attributes).toMatchObject({ 'http.request.method': '_OTHER', 'http.request.method_original': 'PURGE' })
    }
  })

  it('a request has its server, its URL without what may be secret, and its place among redirects', async () => {
    const traceId = newTraceId()
    rig.api.reply('item-1', 302, { location: '/v1/posts/signed-5ecre7' })
    await rig.post('shop', { path: 'item-1?page=2' }, traced(traceId).headers)

    const requests = (await spansOf(traceId, 4)).filter(({ name }) => name === 'GET').map(({ attributes }) => attributes)
    const common = { 'http.request.method': 'GET', 'server.address': '127.0.0.1', 'server.port': rig.api.port }
    expect(requests).toEqual([
      { ...common, 'url.full': `${rig.api.url}/item-1`, 'http.response.status_code': 302 },
      { ...common, 'url.full': `${rig.api.url}/posts/REDACTED`, 'http.response.status_code': 200, 'http.request.resend_count': 1 },
    ])
  })

  it('a failure marks the attempt and the call', async () => {
    const traceId = newTraceId()
    rig.api.hang('a')
    await rig.post('guarded', { path: 'a' }, traced(traceId).headers)
    const timedOut = (await spansOf(traceId, 3)).filter(({ failed, attributes }) => failed && attributes['error.type'] === 'API_TIMEOUT')
    expect(timedOut.map(({ name }) => name).sort()).toEqual(['GET', 'GET guarded'])
  })

  it('the server cache still hits, also for a call that has a `traceparent` of its own', async () => {
    rig.api.json('shared', 1, 200, { 'cache-control': 'public, max-age=60' })
    const [first, second] = [newTraceId(), newTraceId()]
    await rig.post('cached', { path: 'shared' }, traced(first).headers)
    const { headers } = await rig.post('cached', { path: 'shared', ...traced(second) }, traced(second).headers)

    expect([rig.api.calls.length, headers['cache-control']]).toEqual([1, 'public, max-age=60'])
    expect(treeOf(await spansOf(second, 2))).toEqual([['POST 200', ['GET cached 200']]])
  })

  it('the API gets no baggage of the visitor, and another origin gets no trace', async () => {
    rig.api.reply('a', 302, { location: `${rig.other.url}/b` })
    await rig.post('shop', { path: 'a' }, traced(newTraceId(), { baggage: 'role=admin' }).headers)
    expect([rig.api.last.headers.baggage, rig.other.last.headers.traceparent]).toEqual([undefined, undefined])
    expect(rig.api.last.headers.traceparent).toBeDefined()
  })
})
