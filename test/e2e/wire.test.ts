import { createServer, request } from 'node:http'
import { gzipSync } from 'node:zlib'
import { afterAll, describe, expect, it } from 'vitest'
import { override, SECRETS, useRig, WAYS } from '../support/rig'
import { listen } from '../support/server'

const proxied = []
const outbound = await listen(createServer((req, res) => {
  proxied.push([req.url, req.headers['proxy-authorization']])
  const relay = reply => reply.pipe(res.writeHead(reply.statusCode, reply.headers))
  req.pipe(request(req.url, { method: req.method, headers: req.headers }, relay))
}).on('connect', (req, socket) => {
  proxied.push([`CONNECT ${req.url}`, req.headers['proxy-authorization']])
  socket.end('HTTP/1.1 403 Forbidden\r\n\r\n')
}))
afterAll(() => outbound.close())

const proxyUrl = outbound.origin.replace('//', '//user:pass@')
const rig = useRig({
  env: ({ other }) => ({
    ...override('manual', 'PROXY_URL', proxyUrl),
    ...override('picky', 'PROXY_URL', proxyUrl),
    ...override('picky', 'URL', `https://127.0.0.1:${other.port}`),
  }),
})
const JSON_TYPE = { 'content-type': 'application/json' }

describe.each(WAYS)('`proxyUrl`, for $side over $transport', (way) => {
  it('sends requests through the outbound proxy, and asks it for a tunnel to an https API', async () => {
    proxied.length = 0
    expect((await rig.call(way, 'manual', 'a', { method: 'POST', body: 'text' })).status).toBe(200)
    expect((await rig.call(way, 'picky', 'a', { method: 'POST' })).code).toBe('API_UNREACHABLE')
    const credentials = `Basic ${btoa('user:pass')}`
    expect(proxied).toEqual([
      [`${rig.api.url}/a?api_key=${SECRETS.key}`, credentials],
      [`CONNECT 127.0.0.1:${rig.other.port}`, credentials],
    ])
    expect(String(rig.api.last.body)).toBe('text')
  })
})

it.each(WAYS)('keeps the statuses that fetch would act on, for $side over $transport', async (way) => {
  for (const status of [407, 421]) {
    rig.api.json('a', 'data', status)
    expect(await rig.call(way, 'plain', 'a', { method: 'POST' })).toMatchObject({ status, data: 'data' })
  }
  expect(rig.api.calls).toHaveLength(2)
})

describe('on the wire', () => {
  const gzipped = gzipSync(JSON.stringify({ text: 'a'.repeat(1000) }), { level: 1 })

  it.each([false, true])('compressed bytes pass untouched to a client that accepts them (hook: %s)', async (hooked) => {
    if (hooked) await rig.nitro(({ hook }) => hook('api-party:response', ({ response }) => response._data.text))
    rig.api.reply('a', 200, { ...JSON_TYPE, 'content-encoding': 'gzip' }, gzipped)
    const reply = await rig.post('plain', { path: 'a' }, { 'accept-encoding': 'gzip, br;q=0, zstd' })
    expect([reply.headers['content-encoding'], reply.bytes]).toEqual(['gzip', gzipped])
    expect(rig.api.last.headers['accept-encoding']).toBe('gzip')
  })

  it('they are decoded for a client that does not', async () => {
    rig.api.reply('a', 200, { ...JSON_TYPE, 'content-encoding': 'gzip' }, gzipped)
    const reply = await rig.post('plain', { path: 'a' })
    expect([reply.headers['content-encoding'], reply.json().text.length]).toEqual([undefined, 1000])
  })

  it('damaged compression is an error', async () => {
    rig.api.reply('a', 200, { ...JSON_TYPE, 'content-encoding': 'gzip' }, gzipped.subarray(0, -10))
    expect((await rig.call({ side: 'nitro' }, 'plain', 'a')).ok).toBe(false)
  })

  it('header bytes are the API\'s, a file name in UTF-8 included', async () => {
    const disposition = 'attachment; filename="報告.txt"'
    const earlyHints = 'HTTP/1.1 103 Early Hints\r\n\r\n'
    const head = [
      'HTTP/1.1 200 Fine',
      'Content-Length: 1',
      `Content-Disposition: ${disposition}`,
      'X-Many: 1',
      'X-Many: 2',
      'Connection: close',
    ].join('\r\n')
    rig.api.on('a', res => res.socket.end(`${earlyHints}${head}\r\n\r\nx`))
    const { headers, text } = await rig.post('plain', { path: 'a' })
    expect([Buffer.from(headers['content-disposition'], 'latin1').toString(), headers['x-many'], text]).toEqual([disposition, '1, 2', 'x'])
  })

  it.each(['text/html', 'image/svg+xml'])('%s that is opened as a page runs no script', async (type) => {
    const script = '<script>document.getElementById("out").textContent = "ran"</script>'
    const svg = `<svg xmlns="http://www.w3.org/2000/svg"><text id="out">still</text>${script}</svg>`
    rig.api.reply('page', 200, { 'content-type': type }, svg)
    const page = await rig.open('/blank')
    await page.goto(`${rig.api.url}/page`)
    expect(await page.text('#out')).toBe('ran')
    await page.goto(`${rig.app.origin}/api/__api_party/shopPath/proxy/page`)
    expect(await page.text('#out')).toBe('still')
  })

  it('a reply that depends on the visitor is never public', async () => {
    const cacheable = { 'cache-control': 'public, max-age=60, s-maxage=600', 'cdn-cache-control': 'max-age=600' }
    rig.api.json('a', {}, 200, cacheable)
    const cachingOf = async (id, headers) => {
      const reply = await rig.get(id, 'a', { headers })
      return [reply.headers['cache-control'], reply.headers['cdn-cache-control']]
    }
    expect(await cachingOf('shopPath')).toEqual(Object.values(cacheable))

    const personal = ['private, max-age=60', undefined]
    expect(await cachingOf('sessionPath')).toEqual(personal)
    expect(await cachingOf('openPath')).toEqual(personal)
    expect(await cachingOf('plainPath', { authorization: 'Bearer mine' })).toEqual(personal)
    expect(await cachingOf('plainPath', { 'x-session-token': 'mine' })).toEqual(personal)
    await rig.nitro(({ hook }) => hook('api-party:request', ({ options }) => options.headers.set('x-user', '1')))
    expect(await cachingOf('shopPath')).toEqual(personal)
  })
})
