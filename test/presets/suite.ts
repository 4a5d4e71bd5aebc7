import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import zlib from 'node:zlib'
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest'
import { sendJson, startApi } from '../support/api'
import { build, ROOT, run } from '../support/build'
import { HOSTS, NODE_24, TOOLS } from '../support/hosts'
import { variable } from '../support/rig'
import { freePort, rawRequest, startProcess } from '../support/server'
import { times } from '../support/shield'
import { runtimePath } from '../support/workspace'

const entry = output => join(output, 'server/index.mjs')
const onNode = (output, host) => [host.node, entry(output)]
const onBun = output => [runtimePath('bun'), entry(output)]
const onDeno = output => [runtimePath('deno'), 'run', '--allow-all', entry(output)]
const calledAs = platform => output => [NODE_24, join(ROOT, 'test/presets/platforms.mjs'), platform, output]

/**
 * `lacks` names what a host cannot do, by Nitro's major. Each of these is on the deployment page.
 * `addressHeader` is how a test chooses the visitor's address, where the platform reports it.
 */
const TARGETS = [
  { name: 'node-server', preset: 'node-server', command: onNode },
  { name: 'node-server, run by Bun', preset: 'node-server', command: onBun },
  { name: 'bun', preset: 'bun', command: onBun, lacks: { nitro2: ['address', 'patience'] } },
  { name: 'deno-server', preset: 'deno-server', command: onDeno, lacks: { nitro2: ['address'] } },
  {
    name: 'aws-lambda',
    preset: 'aws-lambda',
    command: calledAs('awsLambda'),
    addressHeader: 'x-test-address',
    lacks: { nitro2: ['streams', 'binary uploads'], nitro3: ['streams'] },
  },
  { name: 'netlify', preset: 'netlify', command: calledAs('netlify'), addressHeader: 'x-test-address' },
  { name: 'vercel', preset: 'vercel', command: calledAs('vercel'), addressHeader: 'x-test-address' },
  { name: 'cloudflare-module', preset: 'cloudflare-module', command: calledAs('workers'), addressHeader: 'cf-connecting-ip' },
]

const JSON_TYPE = { 'content-type': 'application/json' }
const DATA = { text: 'Grüße, 世界. '.repeat(200) }
const BROWSER = { 'accept-encoding': 'gzip, deflate, br, zstd' }
const DECODERS = { gzip: zlib.gunzipSync, br: zlib.brotliDecompressSync, deflate: zlib.inflateSync, identity: bytes => bytes }

const json = Buffer.from(JSON.stringify(DATA))
/** The Node that runs the tests may have no zstd. */
const zstd = await run(NODE_24, ['-p', 'zlib.zstdCompressSync(process.env.TEXT).toString("hex")'], ROOT, { TEXT: String(json) })
const ENCODED = { gzip: zlib.gzipSync(json), br: zlib.brotliCompressSync(json), deflate: zlib.deflateSync(json), zstd: Buffer.from(zstd.trim(), 'hex') }

/** As a browser would read it. */
function dataOf({ headers, bytes }) {
  return JSON.parse(DECODERS[headers['content-encoding'] ?? 'identity'](bytes))
}

/** One table of cases, for each preset of a Nitro. */
export function testPresets(hostName) {
  describe.each(TARGETS)(`$name on ${hostName}`, target => testTarget(target, HOSTS[hostName]))
}

function testTarget({ preset, command, addressHeader, lacks }, host) {
  const has = ability => !lacks?.[host.name]?.includes(ability)
  let api, app

  const ask = (id, path, options) => rawRequest(app.origin, `/api/__api_party/${id}/proxy/${path}`, options)
  const post = (id, call) => rawRequest(app.origin, `/api/__api_party/${id}`, { method: 'POST', headers: JSON_TYPE, body: JSON.stringify(call) })

  beforeAll(async () => {
    const { output, log } = await build('presets', { PRESET: preset }, { host, variant: preset })
    expect(log).not.toContain('NUXT_B9')
    api = await startApi()

    const port = await freePort()
    const [program, ...args] = command(output, host)
    const env = {
      ...Object.fromEntries(['open', 'cached', 'narrow', 'metered', 'guarded', 'member'].map(id => [variable(id, 'URL'), api.url])),
      [variable('member', 'AUTH_TOKEN_URL')]: `${api.url}/token`,
      [variable('open', 'TOKEN')]: 'token-of-the-start',
      ...!has('patience') && { NITRO_BUN_IDLE_TIMEOUT: '0' },
      HOST: '127.0.0.1',
      PORT: String(port),
      MINIFLARE: join(TOOLS, 'node_modules/miniflare'),
      DENO_NO_UPDATE_CHECK: '1',
    }
    app = await startProcess(program, args, { env, cwd: output, ready: /Listening/ })
    app.origin = `http://127.0.0.1:${port}`
  })
  afterEach(() => api.reset())
  afterAll(() => Promise.all([app?.close(), api?.close()]))

  it('carries JSON both ways, with the secret from start-up', async () => {
    api.on('echo', (res, { body }) => sendJson(res, JSON.parse(body), 201))
    const reply = await post('open', { path: 'echo', method: 'PUT', query: { a: 'b c' }, body: DATA })
    expect([reply.status, reply.json()]).toEqual([201, DATA])
    expect([api.last.method, api.last.query.get('a'), api.last.headers.authorization]).toEqual(['PUT', 'b c', 'Bearer token-of-the-start'])
  })

  it.each(Object.keys(ENCODED).flatMap(coding => [[coding, 'open'], [coding, 'cached']]))('carries %s where it is asked for, on "%s"', async (coding, id) => {
    api.on(coding, (res, { headers }) => {
      const isOffered = headers['accept-encoding']?.includes(coding)
      res.writeHead(200, { ...JSON_TYPE, 'cache-control': 'max-age=60', ...isOffered && { 'content-encoding': coding } })
      res.end(isOffered ? ENCODED[coding] : json)
    })
    for (const headers of [BROWSER, BROWSER, {}]) expect(dataOf(await ask(id, coding, { headers }))).toEqual(DATA)
    expect(api.calls).toHaveLength(id === 'cached' ? 1 : 3)
  })

  it('refreshes a visitor\'s tokens once for calls at one time', async () => {
    api.on('token', res => setTimeout(() => sendJson(res, { access_token: 'new', refresh_token: 'second' }), 100))
    api.on('me', (res, { headers }) => sendJson(res, {}, headers.authorization === 'Bearer new' ? 200 : 401))
    const cookie = `ticket=${(await rawRequest(app.origin, '/api/login')).text}`

    const replies = await times(5, () => ask('member', 'me', { headers: { cookie } }))

    expect(replies.map(reply => reply.status)).toEqual([200, 200, 200, 200, 200])
    expect(api.callsTo('token').map(call => String(call.body))).toEqual(['grant_type=refresh_token&refresh_token=first&client_id=shop'])
  })

  it('carries gzip that nobody asked for', async () => {
    api.reply('a', 200, { ...JSON_TYPE, 'content-encoding': 'gzip' }, ENCODED.gzip)
    for (const headers of [BROWSER, {}]) expect(dataOf(await ask('open', 'a', { headers }))).toEqual(DATA)
  })

  it.each([10, 3_000_000])('carries a file of %i bytes from the API', async (size) => {
    const file = randomBytes(size)
    api.reply('file', 200, { 'content-type': 'application/octet-stream' }, file)
    expect((await ask('open', 'file')).bytes.equals(file)).toBe(true)
  })

  it.each([100, 3_000_000])('carries an upload of %i bytes', async (size) => {
    const body = has('binary uploads') ? randomBytes(size) : Buffer.alloc(size, 'text ')
    const reply = await ask('open', 'upload', { method: 'POST', body, headers: { 'content-type': 'application/octet-stream' } })
    expect([reply.status, api.last.body.equals(body)]).toEqual([200, true])
  })

  it('carries several cookies, a redirect and empty replies', async () => {
    const expires = 'Expires=Wed, 21 Oct 2099 07:28:00 GMT'
    api.reply('moved', 302, { 'location': 'empty', 'set-cookie': `a=1; ${expires}` })
    api.reply('empty', 204, { 'set-cookie': 'b=2' })
    api.reply('same', 304, { 'content-length': 10 })

    const reply = await ask('open', 'moved', { headers: { cookie: 'c=3; d=4' } })
    expect([reply.status, reply.headers['set-cookie']]).toEqual([204, [`a=1; ${expires}; Path=/`, 'b=2; Path=/']])
    expect(api.last.headers.cookie).toBe('c=3; d=4; a=1')
    expect((await ask('open', 'same')).status).toBe(304)
  })

  it(has('streams') ? 'passes events on as they are sent' : 'passes events on once they have ended', async () => {
    let source
    api.on('events', (res) => {
      source = res.writeHead(200, { 'content-type': 'text/event-stream' })
      source.write('data: 1\n\n')
      if (!has('streams')) source.end('data: 2\n\n')
    })
    const [incoming] = await once(request(`${app.origin}/api/__api_party/open/proxy/events`, { agent: false }).end(), 'response')
    let text = ''
    const ended = once(incoming.on('data', chunk => text += chunk), 'end')
    await expect.poll(() => text).toContain('data: 1')

    // Bun closes a silent response after ten seconds, and checks that every four.
    if (command === onBun) await sleep(14_500)
    if (has('streams')) source.end('data: 2\n\n')
    await ended
    expect(text).toBe('data: 1\n\ndata: 2\n\n')
  })

  it('renders a page whose calls share a cookie, and serves a Nitro route', async () => {
    api.json('login', 'welcome', 200, { 'set-cookie': 'sid=new' })
    for (const path of ['me', 'relayed']) api.on(path, (res, { headers }) => sendJson(res, headers.cookie))

    const page = await rawRequest(app.origin, '/', { headers: { cookie: 'sid=old' } })
    expect(page.text).toContain('<p>welcome and sid=new</p>')
    expect(page.headers['set-cookie']).toEqual(['sid=new; Path=/'])
    expect((await rawRequest(app.origin, '/api/relay', { headers: { cookie: 'sid=mine' } })).text).toBe('sid=mine')
  })

  it('keeps to `concurrency`, `maxJsonSize` and `timeout`', async () => {
    let open = 0
    api.on('slow', (res) => {
      const atOnce = ++open
      setTimeout(() => sendJson(res, open-- && atOnce), 100)
    })
    api.hang('hang')
    expect(Math.max(...(await times(6, () => ask('narrow', 'slow'))).map(reply => reply.json()))).toBe(2)
    expect((await post('narrow', { path: 'a', method: 'POST', body: DATA })).status).toBe(413)
    expect((await post('open', { path: 'hang', method: 'POST' })).status).toBe(504)
  })

  it('opens the breaker, and tells the finish hook of each call', async () => {
    api.reply('down', 503)
    for (const path of ['up', 'down', 'refused']) await ask('guarded', path)
    const expected = ['finished /up 200 undefined', 'finished /down 503 undefined', 'finished /refused 503 API_UNAVAILABLE']
    await expect.poll(() => app.log.match(/finished \S+ \d+ \w+/g)).toEqual(expected)
    expect(api.calls).toHaveLength(2)
  })

  it('answers from a mock handler and a recording', async () => {
    expect((await ask('mocked', 'posts/7')).json()).toEqual({ id: '7' })
    expect(dataOf(await ask('mocked', 'about', { headers: BROWSER }))).toEqual({ text: 'Grüße' })
  })

  it(has('address') ? 'limits each visitor by address' : 'says once that `visitorLimit` has no address', async () => {
    const statusFor = async (address, forged) => {
      const headers = { 'x-forwarded-for': forged, ...addressHeader && { [addressHeader]: address } }
      return (await ask('metered', 'a', { headers })).status
    }
    const statuses = []
    for (const forged of ['192.0.2.11', '192.0.2.12', '192.0.2.13']) statuses.push(await statusFor('192.0.2.7', forged))

    expect(statuses).toEqual([200, 200, has('address') ? 429 : 200])
    expect(app.log.split('`visitorLimit` has no effect')).toHaveLength(has('address') ? 1 : 2)
    if (addressHeader) expect(await statusFor('192.0.2.8', '192.0.2.7')).toBe(200)
  })
}
