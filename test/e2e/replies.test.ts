import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { OTHER_BROWSER, SECRETS, useRig, WAYS } from '../support/rig'

const rig = useRig()
const JSON_TYPE = { 'content-type': 'application/json' }

describe.each(WAYS)('a reply to $side over $transport', (way) => {
  it.each([200, 201, 202, 300, 400, 401, 403, 404, 408, 418, 500, 599])('keeps the status %i', async (status) => {
    rig.api.json('a', { status }, status, { 'x-rate-limit': '5' })
    const result = await rig.call(way, 'plain', 'a', { method: 'POST' })
    expect(result).toMatchObject({ status, data: { status }, headers: { 'x-rate-limit': '5' }, ok: status < 400 })
    expect(rig.api.calls).toHaveLength(1)
  })

  it('may be empty', async () => {
    rig.api.reply('204', 204)
    rig.api.reply('304', 304, { etag: '"1"' })
    rig.api.reply('200', 200, JSON_TYPE)
    for (const status of [204, 304, 200]) {
      const result = await rig.call(way, 'plain', String(status), { headers: { 'if-none-match': '"1"' } })
      expect([result.status, result.data]).toEqual([status, undefined])
    }
    expect(rig.api.last.headers['if-none-match']).toBe('"1"')
  })

  it('to HEAD has the length and no body', async () => {
    rig.api.reply('file', 200, { 'content-length': '1234' })
    expect(await rig.call(way, 'plain', 'file', { method: 'HEAD' })).toMatchObject({ status: 200, headers: { 'content-length': '1234' } })
  })

  it('may be binary', async () => {
    const bytes = Buffer.from(Uint8Array.from({ length: 700_000 }, (_, index) => index % 251))
    rig.api.reply('file', 200, { 'content-type': 'image/png' }, bytes)
    expect(await rig.run(way, async ({ $plain }) => {
      const blob = await $plain('file')
      const buffers = [
        await blob.arrayBuffer(),
        await $plain('file', { responseType: 'arrayBuffer' }),
        await new Response(await $plain('file', { responseType: 'stream' })).arrayBuffer(),
      ]
      const isIntact = buffer => buffer.byteLength === 700_000 && new Uint8Array(buffer).every((byte, index) => byte === index % 251)
      return [blob.type, buffers.map(isIntact)]
    })).toEqual(['image/png', [true, true, true]])
  })

  it('may be a range', async () => {
    rig.api.reply('file', 206, { 'content-type': 'text/plain', 'content-range': 'bytes 2-4/10' }, '234')
    const result = await rig.call(way, 'plain', 'file', { headers: { range: 'bytes=2-4' } })
    expect(result).toMatchObject({ status: 206, data: '234', headers: { 'content-range': 'bytes 2-4/10' } })
    // Node's `fetch` adds an `identity` of its own to a request for a range.
    const identity = expect.stringMatching(/^identity(?:, identity)?$/)
    expect(rig.api.last.headers).toMatchObject({ 'range': 'bytes=2-4', 'accept-encoding': identity })
  })

  it.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
  ])('may be compressed with %s', async (coding, compress) => {
    for (const length of [10, 2_000_000]) {
      rig.api.reply('a', 200, { ...JSON_TYPE, 'content-encoding': coding }, compress(JSON.stringify('é'.repeat(length))))
      expect(await rig.run(way, async ({ $plain }) => (await $plain('a', { hydrate: false })).length)).toBe(length)
    }
  })

  it.each([
    ['text/plain; charset=ISO-8859-1', [0x63, 0x61, 0x66, 0xE9], 'café'],
    ['text/html; charset="Shift_JIS"', [0x93, 0xFA, 0x96, 0x7B], '日本'],
    ['application/json; charset=utf-16le', [...Buffer.from('["é"]', 'utf16le')], ['é']],
    ['application/problem+json', [...Buffer.from('\uFEFF{"a":1}')], { a: 1 }],
    ['text/plain; charset=nonsense', [...Buffer.from('é')], 'é'],
    ['text/plain', [...Buffer.from('123')], '123'],
  ])('is decoded as %s', async (type, bytes, data) => {
    rig.api.reply('a', 200, { 'content-type': type }, Buffer.from(bytes))
    expect((await rig.call(way, 'plain', 'a')).data).toEqual(data)
  })

  it.each([
    ['short of its length', { 'content-length': '100' }, 20],
    ['between chunks', {}, 20],
    ['at once', { 'content-length': '100' }, 0],
  ])('that breaks off %s is an error', async (name, headers, delay) => {
    rig.api.on('a', (res) => {
      res.writeHead(200, { 'content-type': 'text/plain', ...headers })
      res.write('partial', () => setTimeout(() => res.destroy(), delay))
    })
    // WebKitGTK takes a connection that closes between two chunks for the end of the body.
    const goesUnnoticed = OTHER_BROWSER === 'webkit' && name === 'between chunks'
    if (!goesUnnoticed) expect((await rig.call(way, 'plain', 'a')).ok).toBe(false)
    await rig.nitro(({ hook }) => hook('api-party:response', () => {}))
    expect(await rig.call(way, 'plain', 'a')).toMatchObject({ status: 502, code: 'BROKEN_REPLY' })
    expect(rig.app.log).not.toContain('    at ')
  })

  it.each(['no hook', 'a hook', 'a hook that pipes them'])('brings events one by one, with %s', async (hooks) => {
    if (hooks !== 'no hook') {
      await rig.nitro(({ hook }, pipes) => hook('api-party:response', ({ response }) => {
        if (response._data instanceof ReadableStream && pipes) response._data = response._data.pipeThrough(new TransformStream())
      }), hooks.includes('pipes'))
    }
    // Each event is sent only when the one before it has been read, so buffering would hang the test.
    let stream
    // Firefox shows no response before the first byte of its body.
    const greeting = OTHER_BROWSER === 'firefox' ? ':\n' : ''
    rig.api.on('events', res => (stream = res).writeHead(200, { 'content-type': 'text/event-stream' }).write(greeting))
    rig.api.on('next', (res, _call, { count }) => res.end(() => stream.write(`data: ${count}\n\n`)))
    expect(await rig.run(way, async ({ $plain, event }, greeting) => {
      const controller = new AbortController()
      const reader = (await $plain('events', { event, signal: controller.signal })).pipeThrough(new TextDecoderStream()).getReader()
      if (greeting) await reader.read()
      const events = []
      while (events.length < 3) events.push(await $plain('next').then(async () => (await reader.read()).value))
      await reader.cancel()
      // Nor does it end a request whose body is cancelled.
      if (greeting) controller.abort()
      return events
    }, greeting)).toEqual(['data: 1\n\n', 'data: 2\n\n', 'data: 3\n\n'])
    await expect.poll(() => rig.api.calls[0].aborted).toBe(true)
  })

  it('lacks the headers that would set policy for the app', async () => {
    const withheld = {
      'access-control-allow-origin': '*',
      'strict-transport-security': 'max-age=1',
      'clear-site-data': '"*"',
      'alt-svc': 'clear',
      'x-frame-options': 'DENY',
      'cross-origin-opener-policy': 'same-origin',
      'service-worker-allowed': '/',
      'x-accel-redirect': '/private',
      'www-authenticate': 'Basic realm="a"',
      'x-api-party-error': 'FAKE',
      'x-hop': '1',
      'refresh': '0; url=/',
    }
    rig.api.json('a', {}, 200, { ...withheld, 'connection': 'x-hop', 'content-security-policy': 'default-src *', 'etag': '"1"' })
    const { headers } = await rig.call(way, 'plain', 'a')
    expect(Object.keys(withheld).filter(name => name in headers)).toEqual([])
    expect(headers).toMatchObject({ 'content-security-policy': 'sandbox', 'etag': '"1"' })
  })

  it('has links that lead through the proxy and carry no secret', async () => {
    const query = `api_key=${SECRETS.key}`
    rig.api.json('posts', {}, 201, {
      location: `${rig.api.url}/posts/7?${query}`,
      link: [
        `<?page=2&${query}>; rel="next"; title="a, b"`,
        `<${rig.other.origin}/docs?t=${SECRETS.token}&x=1>; rel="help"`,
        `<${rig.other.origin}/${SECRETS.header}>; rel="leak"`,
      ].join(', '),
    })
    const route = `/api/__api_party/${way.transport === 'path' ? 'shopPath' : 'shop'}/proxy`
    const { headers } = await rig.call(way, 'shop', 'posts')
    expect(headers.location).toBe(`${route}/posts/7`)
    expect(headers.link).toBe(`<${route}/posts?page=2>; rel="next"; title="a, b", <${rig.other.origin}/docs?x=1>; rel="help"`)
    await rig.call(way, 'shop', `${route}/posts?page=2`)
    expect(rig.api.last.url).toBe(`/v1/posts?page=2&${query}`)
  })
})
