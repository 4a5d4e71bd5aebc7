import { once } from 'node:events'
import { createServer } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { connect } from 'node:net'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterAll, afterEach, describe, expect, it, onTestFinished } from 'vitest'
import { download } from '../../src/openapi/download'
import { resolveOptions } from '../../src/options/resolve'
import { sendJson } from '../support/api'
import { fixturePath } from '../support/build'
import { useCertificate } from '../support/certificates'
import { IS_NITRO_3 } from '../support/hosts'
import { variable } from '../support/rig'
import { listen, rawRequest, startApp } from '../support/server'

const own = await useCertificate('IP:127.0.0.1')
const named = await useCertificate('DNS:api.internal')
const client = await useCertificate('DNS:app.internal', { passphrase: 'open sesame' })

const seen = []
afterEach(() => void seen.splice(0))

/** Answers with what it knows of the connection. `?to=` redirects. */
function answerAs(name) {
  return (req, res) => {
    const { pathname, searchParams } = new URL(req.url, 'http://any')
    const client = req.socket.getPeerCertificate?.().subject?.CN
    const facts = { name, path: pathname, host: req.headers.host, client, access_token: 'a' }
    seen.push(facts)
    if (searchParams.has('to')) return res.writeHead(302, { location: searchParams.get('to') }).end()
    if (pathname.endsWith('/gzip')) return res.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(JSON.stringify(facts)))
    sendJson(res, facts)
  }
}

async function listenSecurely(name, { key, cert }) {
  const server = await listen(createSecureServer({ key, cert, requestCert: true, rejectUnauthorized: false }, answerAs(name)))
  return { ...server, origin: server.origin.replace('http', 'https') }
}

const plain = await listen(createServer(answerAs('plain')))
const secure = await listenSecurely('secure', own)
const elsewhere = await listenSecurely('elsewhere', own)
const misnamed = await listenSecurely('misnamed', named)

const socketPath = join(own.folder, 'api.sock')
const onSocket = createServer(answerAs('socket')).listen(socketPath)
await once(onSocket, 'listening')

const proxy = await listen(createServer(answerAs('proxy')).on('connect', (req, socket) => {
  seen.push({ name: 'proxy' })
  const upstream = connect(Number(req.url.split(':')[1]), '127.0.0.1').on('error', () => socket.destroy())
  socket.write('HTTP/1.1 200 OK\r\n\r\n')
  socket.on('error', () => {}).on('close', () => upstream.destroy()).pipe(upstream).pipe(socket)
}))

afterAll(() => [plain, secure, elsewhere, misnamed, onSocket, proxy].forEach(server => void server.close()))

/** Starts the app with options for one endpoint, and returns a function that calls it. */
async function start(options, { id = 'secure', env, fixture = 'reach' } = {}) {
  const variables = Object.entries(options).map(([option, value]) => [variable(id, option), value])
  const app = await startApp(fixture, { ...Object.fromEntries(variables), ...env })
  onTestFinished(() => app.close())

  const call = (path = 'a', headers) => rawRequest(app.origin, `/api/__api_party/${id}`, { method: 'POST', headers, body: JSON.stringify({ path }) })
  const run = scenario => rawRequest(app.origin, `/api/run?job=${encodeURIComponent(JSON.stringify({ source: String(scenario) }))}`)
  return { app, call, run }
}

const IDENTITY = { TLS_CERT: client.certFile, TLS_KEY: client.keyFile, TLS_PASSPHRASE: 'open sesame' }
const CLIENT = 'DNS:app.internal'

describe('`tls`', { timeout: 300_000 }, () => {
  it('is needed for a private authority', async () => {
    const { call } = await start({ URL: secure.origin })
    expect((await call()).json()).toMatchObject({ code: 'API_UNREACHABLE' })
  })

  it.each([
    ['a file', own.certFile],
    ['text', own.cert],
    ['text on one line', own.cert.replaceAll('\n', '\\n')],
  ])('takes the authority as %s', async (_name, TLS_CA) => {
    const { call } = await start({ URL: secure.origin, TLS_CA })
    expect((await call()).json()).toMatchObject({ name: 'secure' })
  })

  it('checks the certificate against `servername`', async () => {
    const options = { URL: misnamed.origin, TLS_CA: named.cert }
    const [without, told] = await Promise.all([start(options), start({ ...options, TLS_SERVERNAME: 'api.internal' })])
    expect([(await without.call()).status, (await told.call()).status]).toEqual([502, 200])
  })

  it('shows the client certificate to the API and to its token server', async () => {
    const { call } = await start({ URL: secure.origin, AUTH_TOKEN_URL: `${secure.origin}/token`, TLS_CA: own.cert, ...IDENTITY }, { id: 'secureOauth' })
    await call()
    expect(seen).toMatchObject([{ path: '/token', client: CLIENT }, { path: '/a', client: CLIENT }])
  })

  it('shows it to no other origin, nor where that leads back to', async () => {
    const options = { URL: secure.origin, AUTH_TOKEN_URL: `${elsewhere.origin}/token`, ALLOWED_REDIRECTS: elsewhere.origin, ...IDENTITY }
    const { call } = await start(options, { id: 'secureOauth', env: { NODE_EXTRA_CA_CERTS: own.certFile } })
    await call(`a?to=${encodeURIComponent(`${elsewhere.origin}/b?to=${secure.origin}/c`)}`)
    expect(seen.map(({ path, client }) => [path, client])).toEqual([['/token', undefined], ['/a', CLIENT], ['/b', undefined], ['/c', undefined]])
  })

  it('holds through `proxyUrl`', async () => {
    const { call } = await start({ URL: secure.origin, PROXY_URL: proxy.origin, TLS_CA: own.cert, ...IDENTITY })
    await call()
    expect(seen).toMatchObject([{ name: 'proxy' }, { name: 'secure', client: CLIENT }])
  })
})

it('`socketPath` takes the calls to the origin of `url`, and no redirect to another', async () => {
  const { call } = await start({ URL: 'http://api.invalid/v1', SOCKET_PATH: socketPath, ALLOWED_REDIRECTS: plain.origin })
  await call(`a?to=${plain.origin}/b`)
  expect(seen).toMatchObject([{ name: 'socket', host: 'api.invalid', path: '/v1/a' }, { name: 'plain', path: '/b' }])
})

it.each([
  [{ TLS_CA: 'c2VjcmV0' }, '`tls.ca` is neither PEM text nor the path of a file that can be read (ENOENT).'],
  [{ TLS_CA: join(fixturePath('reach'), 'nuxt.config.ts') }, 'is not in the PEM format'],
  [{ TLS_CERT: client.cert }, 'needs both `tls.cert` and `tls.key`'],
  [{ ...IDENTITY, TLS_PASSPHRASE: 'c2VjcmV0' }, 'do not belong together'],
  [{ TLS_CERT: client.cert, TLS_KEY: own.key }, 'do not belong together'],
  [{ TLS_CA: own.cert, URL: plain.origin }, 'must start with https://'],
  [{ SOCKET_PATH: socketPath, PROXY_URL: proxy.origin }, 'has both `socketPath` and `proxyUrl`'],
  [{ SOCKET_PATH: socketPath, URL: '/api' }, 'must name a host'],
])('a connection that cannot work says why (%#)', async (options, reason) => {
  const { app, call } = await start({ URL: secure.origin, ...options })
  const reply = await call()
  expect(reply.json()).toMatchObject({ code: 'NOT_CONFIGURED', message: expect.stringContaining(reason) })
  expect(reply.text + app.log).not.toContain('c2VjcmV0')
})

// The fixture with the `fetch` dispatcher is built on Nitro 2 only.
it.skipIf(IS_NITRO_3).each([
  ['tls', { TLS_CA: own.cert }],
  ['socketPath', { SOCKET_PATH: socketPath }],
])('where `fetch` dispatches, `%s` is refused and not ignored', { timeout: 300_000 }, async (option, options) => {
  const { call } = await start({ URL: secure.origin, ...options }, { id: 'shop', fixture: 'app-fetch' })
  expect((await call()).json()).toMatchObject({ code: 'NOT_CONFIGURED', message: expect.stringContaining(`\`${option}\` needs a Node server`) })
})

describe('a schema\'s download', () => {
  const configOf = endpoint => resolveOptions({ endpoints: { shop: endpoint } }, {}).endpoints[0]
  const read = async (url, endpoint) => JSON.parse(Buffer.from(await download(new URL(url), configOf(endpoint))))

  it('uses `tls` on the endpoint\'s origin alone', async () => {
    const endpoint = { url: secure.origin, tls: { ca: own.cert, cert: client.cert, key: client.key, passphrase: 'open sesame' } }
    expect(await read(`${secure.origin}/gzip`, endpoint)).toMatchObject({ client: CLIENT })
    await expect(read(`${secure.origin}/a?to=${elsewhere.origin}/b`, endpoint)).rejects.toMatchObject({ cause: { code: 'DEPTH_ZERO_SELF_SIGNED_CERT' } })
  })

  it('uses `socketPath`', async () => {
    expect(await read('http://api.invalid/schema', { url: 'http://api.invalid/v1', socketPath })).toMatchObject({ name: 'socket' })
  })
})

describe('a global dispatcher', () => {
  const INTERCEPTOR = 'dispatch => (options, handler) => dispatch({ ...options, path: "/intercepted" }, handler)'
  const startingWith = source => ({ env: { NODE_OPTIONS: `--import=data:text/javascript;base64,${btoa(source)}` } })

  function preloading(code) {
    const undici = JSON.stringify(import.meta.resolve('undici'))
    return startingWith(`import { Agent, ProxyAgent, setGlobalDispatcher } from ${undici}\n${code}`)
  }

  it('is used, also when it is set after the first call, but not beside an option of the endpoint', async () => {
    const setLater = preloading(`globalThis.useProxy = () => setGlobalDispatcher(new ProxyAgent('${proxy.origin}'))`)
    const apps = await Promise.all([start({ URL: plain.origin }, setLater), start({ URL: secure.origin, TLS_CA: own.cert }, setLater)])
    for (const { call, run } of apps) {
      await call()
      await run(() => globalThis.useProxy())
      await call()
    }
    expect(seen.map(({ name }) => name)).toEqual(['plain', 'proxy', 'plain', 'secure', 'secure'])
  })

  it('is used if it is an `Agent` with options', async () => {
    const { call } = await start({ URL: secure.origin }, preloading(`setGlobalDispatcher(new Agent({ connect: { ca: ${JSON.stringify(own.cert)} } }))`))
    expect((await call()).json()).toMatchObject({ name: 'secure' })
  })

  it('is used if it only adds an interceptor', async () => {
    const { call } = await start({ URL: plain.origin }, preloading(`setGlobalDispatcher(new Agent().compose(${INTERCEPTOR}))`))
    expect((await call()).json()).toMatchObject({ path: '/intercepted' })
  })

  // Node 24 replaces such a one itself.
  it.skipIf(IS_NITRO_3)('is not replaced when the app starts, if an older undici has set it', async () => {
    const agent = JSON.stringify(import.meta.resolve('undici/lib/dispatcher/agent.js'))
    const source = `import Agent from ${agent}\nglobalThis[Symbol.for('undici.globalDispatcher.1')] = new Agent().compose(${INTERCEPTOR})`
    const { call } = await start({ URL: plain.origin }, startingWith(source))
    expect((await call()).json()).toMatchObject({ path: '/intercepted' })
  })

  it.each([
    ['Node', startingWith('await fetch("data:,")')],
    ['undici', preloading('')],
  ])('that %s has made by itself leaves the pool in charge', async (_name, options) => {
    const { call } = await start({ URL: plain.origin }, options)
    // Only the pool passes compressed bytes on.
    expect((await call('gzip', { 'accept-encoding': 'gzip' })).headers['content-encoding']).toBe('gzip')
  })

  // Of the two hosts, only this one runs on a Node that knows the variable.
  it.runIf(IS_NITRO_3)('is what `NODE_USE_ENV_PROXY` turns on, with `NO_PROXY`', async () => {
    const env = { NODE_USE_ENV_PROXY: '1', HTTP_PROXY: proxy.origin, http_proxy: proxy.origin, NO_PROXY: '', no_proxy: '' }
    await (await start({ URL: plain.origin }, { env })).call()
    expect(seen.splice(0)[0].name).toBe('proxy')

    await (await start({ URL: plain.origin }, { env: { ...env, NO_PROXY: '127.0.0.1', no_proxy: '127.0.0.1' } })).call()
    expect(seen.map(({ name }) => name)).toEqual(['plain'])
  })
})
