// What the releases c60c3d0 and 8257f6e gave their users, written out. A name or a row never leaves this file.
// Their requests are in released-route.test.ts, and their types in the `released` folders of fixtures/types.
import { mkdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import ts from 'typescript'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { startApi } from '../support/api'
import { fixturePath, ROOT } from '../support/build'
import { reserveMocksFixture } from '../support/mocks'
import { buildNuxt, loadNuxt, writeTypes } from '../support/nuxt'
import { SIDES, useRig, variable } from '../support/rig'
import { rawRequest, startApp } from '../support/server'
import { shieldEnv, times } from '../support/shield'

const URL_OF_API = 'https://api.example.com/v1'
const SCHEMA = { openapi: '3.0.3', paths: { '/posts': { get: { operationId: 'listPosts', responses: {} } } } }
const SCHEMA_FILE = fixturePath('openapi/schemas/store.yml')

/** For each option of an endpoint, a value of each form that it took. */
const ENDPOINT_OPTIONS = {
  url: [URL_OF_API, '/api', ''],
  token: ['text', 1234],
  query: [{ key: 'a', ids: [1, 2] }],
  headers: [{ 'x-a': 'a', 'x-b': 1, 'x-c': true, 'x-d': undefined }, [['x-a', 'a']], new Headers({ 'x-a': 'a' })],
  overridable: [['authorization', 'locale']],
  allow: [['GET posts/**', 'POST,PATCH drafts/{id}', 'GET users/*']],
  cookies: [true, false, ['session']],
  forwardHeaders: [true, false, ['accept-language', 'x-forwarded-for']],
  allowedUrls: [['https://eu.example.com/v1', '/api']],
  redirect: ['follow', 'manual'],
  allowedRedirects: [['https://cdn.example.com']],
  transport: ['post', 'path'],
  client: [true, false, 'always'],
  exposeSecrets: [true, false],
  queryFormat: ['repeat', 'brackets', 'indices', 'comma'],
  timeout: [0, 5000],
  maxJsonSize: [1000],
  maxUploadSize: [1000],
  maxReplySize: [1000],
  proxyUrl: ['http://proxy.example.com:3128'],
  tls: [{ ca: '/etc/ca.pem', servername: 'api.internal' }, { cert: '/etc/cert.pem', key: '/etc/key.pem', passphrase: 'a' }],
  socketPath: ['/run/api.sock'],
  breaker: [true, false, { failures: 3, seconds: 10 }],
  cacheControl: ['auto', 'keep'],
  mock: [true, false, 'record'],
  auth: [
    { type: 'basic', username: 'a', password: 'b' },
    { type: 'oauth2', tokenUrl: `${URL_OF_API}/token`, clientId: 'a', clientSecret: 'b', scope: 'read write', clientAuth: 'header' },
    { type: 'oauth2', params: { audience: 'api' }, clientAuth: 'body' },
  ],
  retry: [0, 3, false, { limit: 3, methods: ['GET', 'PUT'], statusCodes: [409, 503], maxDelay: 1000 }],
  cache: [
    true,
    false,
    { maxAge: 60, staleWhileRevalidate: 600, staleIfError: 0.5 },
    { ignoreHeaders: ['x-request-id'], maxSize: 2000, maxEntrySize: 1000, storage: 'redis' },
    { targets: ['cdn-cache-control'], ignoreSetCookie: true },
  ],
  storage: ['redis'],
  concurrency: [4],
  rateLimit: [{ requests: 10, seconds: 0.5 }],
  maxQueue: [10],
  visitorLimit: [{ requests: 100, seconds: 60 }],
  schema: [SCHEMA, async () => SCHEMA, SCHEMA_FILE, pathToFileURL(SCHEMA_FILE)],
  openAPITS: [{ alphabetize: true }],
  validate: [false],
}

const MODULE_OPTIONS = [
  { name: 'single', url: URL_OF_API, token: 'text', query: { key: 'a' }, headers: { 'x-a': 'a' }, client: false, devtools: true },
  { client: true, openAPITS: { alphabetize: true }, server: { basePath: '/gateway/v1/', trustProxy: true, dispatcher: 'auto' } },
  { client: 'allow', devtools: false, server: { trustProxy: 2, allowedOrigins: ['https://admin.example.com'], dispatcher: 'fetch' } },
  { client: 'always', experimental: { enablePrefixedProxy: true, disableClientPayloadCache: true } },
  { server: { ssrMiddleware: false, openTelemetry: false }, mocks: { build: true } },
]

const SHARED_NAMES = ['batchApiCalls', 'defineApiRequest', 'defineApiResource', 'defineApiRoutes', 'streamApiEvents']
const NITRO_NAMES = [...SHARED_NAMES, '$jsonPlaceholder', '$shop', 'defineApiMocks', 'invalidateApiCache']
const APP_NAMES = [
  ...SHARED_NAMES,
  '$jsonPlaceholder',
  '$shop',
  'cancelApiCalls',
  'invalidateApiData',
  'updateApiData',
  'useApiAction',
  'useApiActivity',
  'useApiPages',
  'useApiQuery',
  'useJsonPlaceholderData',
  'useShopData',
]

/** The exports of each generated module, by side and by what follows the alias. */
const MODULES = [
  ['app', '', APP_NAMES],
  ['app', '/server', NITRO_NAMES],
  ['app', '/shop', ['$shop', 'useShopData', 'listPosts']],
  ['app', '/json-placeholder', ['$jsonPlaceholder', 'useJsonPlaceholderData']],
  ['nitro', '', NITRO_NAMES],
  ['nitro', '/server', NITRO_NAMES],
  ['nitro', '/shop', ['$shop', 'listPosts']],
  ['nitro', '/json-placeholder', ['$jsonPlaceholder']],
]

const HOOKS = [
  'api-party:request',
  'api-party:request:shop',
  'api-party:response:shop',
  'api-party:response',
  'api-party:error:shop',
  'api-party:error',
]

function expectError(reply, code, status) {
  expect(reply).toMatchObject({ status, headers: { 'x-api-party-error': code } })
  expect(reply.json().data.code).toBe(code)
}

describe('at build time', () => {
  const cwd = fixturePath('.released')
  const load = overrides => loadNuxt({ cwd, overrides: { modules: [join(ROOT, 'src/module')], telemetry: false, ...overrides } })
  beforeAll(() => void mkdirSync(cwd, { recursive: true }))
  afterAll(() => rmSync(cwd, { recursive: true }))

  /** The app's aliases. A refused option rejects, with its name in the message. */
  async function aliasesFor(overrides) {
    const nuxt = await load(overrides)
    await nuxt.close()
    return Object.keys(nuxt.options.alias)
  }

  it('every option of an endpoint is accepted', async () => {
    const endpoints = {
      checked: { schema: SCHEMA, allow: 'schema', validate: true },
      lenient: { schema: SCHEMA, validate: { formats: false, except: ['GET posts'], report: true } },
    }
    for (const [option, values] of Object.entries(ENDPOINT_OPTIONS)) {
      for (const [index, value] of values.entries()) endpoints[`${option}${index}`] = { [option]: value }
    }

    const aliases = await aliasesFor({ apiParty: { endpoints } })

    expect(aliases).toEqual(expect.arrayContaining(Object.keys(endpoints).map(id => `#api-party/${id}`)))
  })

  it.each(MODULE_OPTIONS)('%j is accepted', async (options) => {
    const aliases = await aliasesFor({ apiParty: { ...options, endpoints: { shop: {} } } })

    expect(aliases).toContain(`#api-party/${options.name ?? 'shop'}`)
  })

  it('`api-party:extend` fires, and may add an endpoint', async () => {
    const hooks = { 'api-party:extend': options => void (options.endpoints.added = {}) }

    expect(await aliasesFor({ hooks })).toContain('#api-party/added')
  })

  describe('the generated files', () => {
    let nuxt
    beforeAll(async () => {
      nuxt = await load({ _prepare: true, apiParty: { endpoints: { 'shop': { schema: SCHEMA }, 'json-placeholder': {} } } })
      await buildNuxt(nuxt)
      await writeTypes(nuxt)
    })
    afterAll(() => nuxt.close())

    function exportsOf(file) {
      const program = ts.createProgram([file], { allowJs: true, noLib: true, noResolve: true, types: [] })
      const checker = program.getTypeChecker()
      return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(symbol => symbol.name)
    }

    it.each([['types/imports.d.ts', APP_NAMES], ['types/nitro-imports.d.ts', NITRO_NAMES]])('%s has every auto-import', (file, names) => {
      const declarations = readFileSync(join(nuxt.options.buildDir, file), 'utf8')

      const globals = [...declarations.matchAll(/const ([\w$]+):/g)].map(([, name]) => name)

      expect(globals).toEqual(expect.arrayContaining(names))
    })

    describe.each(['#api-party', '#nuxt-api-party'])('behind %s', (prefix) => {
      it.each(MODULES)('have every export, in %s for "%s"', (side, suffix, names) => {
        const { alias } = side === 'app' ? nuxt.options : nuxt._nitro.options
        const path = alias[prefix + suffix]

        expect(exportsOf(`${path}.js`)).toEqual(expect.arrayContaining(names))
        expect(exportsOf(`${path}.d.ts`)).toEqual(expect.arrayContaining(names))
      })
    })
  })
})

describe('in a built app', () => {
  const rig = useRig()

  it.each(SIDES)('every export is a function in %s', async (side) => {
    const names = side === 'nitro' ? NITRO_NAMES : APP_NAMES

    const missing = await rig.run({ side }, (scope, names) => names.filter(name => typeof scope[name] !== 'function'), names)

    expect(missing).toEqual([])
  })

  it.each(SIDES)('every hook fires in %s', async (side) => {
    rig.api.json('bad', {}, 400)

    const fired = await rig.run({ side }, async ({ $shop, hook, event }, names) => {
      const fired = []
      for (const name of names) hook(name, () => void fired.push(name))
      await $shop.safe('bad', { event })
      return fired
    }, HOOKS)

    expect(fired).toEqual(HOOKS)
  })

  it('the hooks for a finished call fire, with its record', async () => {
    await rig.nitro(({ hook, state }) => {
      state.records = []
      for (const name of ['api-party:finish', 'api-party:finish:plain']) hook(name, record => void state.records.push(record))
    })

    await rig.post('plain', { path: 'a' })

    const record = { endpointId: 'plain', from: 'browser', method: 'GET', path: '/a', status: 200, attempts: 1, duration: expect.any(Number) }
    await expect.poll(() => rig.nitro(({ state }) => state.records)).toMatchObject([record, record])
  })

  it('a data composable has every option and every field', async () => {
    const fields = await rig.run({ side: 'browser' }, async ({ useShopData }) => {
      const options = { poll: false, refreshOn: ['focus', 'online'], debounce: 1, cache: { maxAge: 1, staleWhileRevalidate: 1, tags: ['a'] } }
      return Object.keys(await useShopData('a', options))
    })

    expect(fields).toEqual(expect.arrayContaining(['data', 'error', 'status', 'pending', 'refreshing', 'refresh', 'execute', 'clear']))
    expect(rig.api.last.url).not.toContain('poll')
  })

  it.each([
    ['MALFORMED_CALL', 400, () => rig.post('plain', '{')],
    ['PATH_OUTSIDE_URL', 400, () => rig.post('plain', { path: '../a' })],
    ['URL_NOT_ALLOWED', 400, () => rig.post('plain', { path: 'a', headers: { 'plain-endpoint-url': rig.other.url } })],
    ['NOT_ALLOWED', 403, () => rig.post('guarded', { path: 'users' })],
    ['CROSS_ORIGIN', 403, () => rig.post('plain', { path: 'a' }, { 'origin': rig.other.origin, 'sec-fetch-site': 'cross-site' })],
    ['UNKNOWN_ENDPOINT', 404, () => rig.post('nope', { path: 'a' })],
    ['METHOD_NOT_ALLOWED', 405, () => rawRequest(rig.app.origin, '/api/__api_party/plain')],
    ['BODY_TOO_LARGE', 413, () => rig.post('tight', { path: 'a', method: 'POST', body: ['x'.repeat(2000)] })],
    ['NOT_CONFIGURED', 500, () => rig.post('unset', { path: 'a' })],
    ['INTERNAL_ERROR', 500, async () => {
      await rig.nitro(({ hook }) => hook('api-party:request', () => Promise.reject(new Error('Failed'))))
      return rig.post('plain', { path: 'a' })
    }],
    ['API_UNREACHABLE', 502, () => {
      rig.api.on('a', res => res.socket.end('hello\r\n\r\n'))
      return rig.post('plain', { path: 'a' })
    }],
    ['BROKEN_REPLY', 502, async () => {
      rig.api.reply('a', 200, { 'content-type': 'application/json', 'content-encoding': 'gzip' }, 'This is not gzip.')
      // A hook makes the server read the reply before it passes the status on.
      await rig.nitro(({ hook }) => hook('api-party:response', () => {}))
      return rig.post('plain', { path: 'a' })
    }],
    ['REDIRECT_REFUSED', 502, () => {
      rig.api.reply('a', 302, { location: rig.other.url })
      return rig.post('plain', { path: 'a' })
    }],
    ['API_TIMEOUT', 504, () => {
      rig.api.hang('a')
      return rig.post('tight', { path: 'a' })
    }],
  ])('%s has the status %i', async (code, status, provoke) => {
    expectError(await provoke(), code, status)
  })

  it.each([['INVALID_INPUT', 400, 'query'], ['INVALID_REPLY', 502, 'response']])('%s has the status %i', async (code, status, part) => {
    const error = await rig.nitro(({ $plain, defineApiRequest }, part) => {
      const refusing = { '~standard': { version: 1, vendor: 'test', validate: () => ({ issues: [{ message: 'No' }] }) } }
      const request = defineApiRequest($plain, 'a', { schemas: { [part]: refusing } })
      return request({ query: {} }).catch(error => ({ code: error.data.code, status: error.statusCode }))
    }, part)

    expect(error).toEqual({ code, status })
  })
})

describe('in an app with limits and credentials', () => {
  const rig = useRig({
    fixture: 'shield',
    env: ({ api, other }) => ({
      ...shieldEnv({ api, other }),
      NUXT_API_PARTY_ENDPOINTS_SHOP_URL: `${api.url}/late`,
      NUXT_API_PARTY_ENDPOINTS_SHOP_TOKEN: 'late-token',
      NUXT_API_PARTY_ENDPOINTS_SHOP_HEADERS_X_API_KEY: 'replaced',
      NUXT_API_PARTY_ENDPOINTS_SHOP_HEADERS_X_NEW: 'added',
      NUXT_API_PARTY_ENDPOINTS_SHOP_QUERY_API_KEY: 'replaced',
      NUXT_API_PARTY_ENDPOINTS_SHOP_QUERY_NEW_KEY: 'added',
      NUXT_API_PARTY_ENDPOINTS_SMALL_PROXY_URL: other.origin,
      NUXT_API_PARTY_ENDPOINTS_ASSUMED_STORAGE: 'elsewhere',
      NUXT_API_PARTY_ENDPOINTS_ONCE_TIMEOUT: '100',
      NUXT_API_PARTY_ENDPOINTS_NARROW_MAX_JSON_SIZE: '100',
      NUXT_API_PARTY_ENDPOINTS_NARROW_MAX_UPLOAD_SIZE: '200',
      NUXT_API_PARTY_ENDPOINTS_NARROW_ALLOWED_URLS: `${api.origin}/v2,${other.url}`,
      NUXT_API_PARTY_ENDPOINTS_IDENTITY_ALLOWED_REDIRECTS: other.origin,
      NUXT_API_PARTY_ENDPOINTS_IDENTITY_CONCURRENCY: '1',
      NUXT_API_PARTY_ENDPOINTS_IDENTITY_MAX_QUEUE: '1',
      NUXT_API_PARTY_ENDPOINTS_BASIC_AUTH_USERNAME: 'late-user',
      NUXT_API_PARTY_ENDPOINTS_BASIC_AUTH_PASSWORD: 'late-password',
      NUXT_API_PARTY_ENDPOINTS_OAUTH_BODY_AUTH_TOKEN_URL: `${other.url}/late-token`,
      NUXT_API_PARTY_ENDPOINTS_OAUTH_BODY_AUTH_CLIENT_ID: 'late-id',
      NUXT_API_PARTY_ENDPOINTS_OAUTH_BODY_AUTH_CLIENT_SECRET: 'late-secret',
      NUXT_API_PARTY_ENDPOINTS_OAUTH_BODY_AUTH_SCOPE: 'late-scope',
      NITRO_API_PARTY_ENDPOINTS_PACED_ALONE_TOKEN: 'nitro-token',
    }),
  })

  it('TOO_MANY_CALLS has the status 429', async () => {
    const replies = await times(3, () => rig.post('metered', { path: 'a' }))

    expectError(replies.find(reply => reply.status !== 200), 'TOO_MANY_CALLS', 429)
  })

  it('AUTH_FAILED has the status 502', async () => {
    rig.other.json('token', { error: 'invalid_client' }, 401)

    expectError(await rig.post('oauth', { path: 'a' }), 'AUTH_FAILED', 502)
  })

  it('_CONCURRENCY and _MAX_QUEUE set the limits, and QUEUE_FULL has the status 503', async () => {
    let release
    const released = new Promise(resolve => release = resolve)
    rig.api.on('held', res => released.then(() => res.end()))

    const calls = [1, 2, 3].map(() => rig.post('identity', { path: 'held' }))
    const first = await Promise.race(calls)
    release()
    const statuses = (await Promise.all(calls)).map(reply => reply.status)

    expectError(first, 'QUEUE_FULL', 503)
    expect(statuses.sort()).toEqual([200, 200, 503])
  })

  it('_URL, _TOKEN, _HEADERS_<NAME> and _QUERY_<NAME> reach the API', async () => {
    await rig.post('shop', { path: 'a' })

    const { path, query, headers } = rig.api.last
    expect(path).toBe('late/a')
    expect(Object.fromEntries(query)).toEqual({ api_key: 'replaced', new_key: 'added' })
    expect(headers).toMatchObject({ 'authorization': 'Bearer late-token', 'x-api-key': 'replaced', 'x-new': 'added' })
  })

  it('a variable may start with NITRO_', async () => {
    await rig.post('pacedAlone', { path: 'a' })

    expect(rig.api.last.headers.authorization).toBe('Bearer nitro-token')
  })

  it('_PROXY_URL sends the request through that proxy', async () => {
    await rig.post('small', { path: 'a' })

    expect(rig.other.calls.map(call => call.url)).toEqual([`${rig.api.url}/a`])
  })

  it('_STORAGE names the mount', async () => {
    const reply = await rig.post('assumed', { path: 'a' })

    expectError(reply, 'NOT_CONFIGURED', 500)
    expect(reply.json().message).toContain('elsewhere')
  })

  it('_TIMEOUT ends the wait', { timeout: 10_000 }, async () => {
    rig.api.hang('a')

    expectError(await rig.post('once', { path: 'a' }), 'API_TIMEOUT', 504)
  })

  it.each([['_MAX_JSON_SIZE', 'application/json', 100], ['_MAX_UPLOAD_SIZE', 'image/png', 200]])(
    '%s limits a body of %s', async (_name, type, limit) => {
      const headers = { 'content-type': type, 'x-api-party-call': encodeURIComponent('{"path":"a","method":"POST"}') }

      const atLimit = await rig.post('narrow', '1'.repeat(limit), headers)
      const overLimit = await rig.post('narrow', '1'.repeat(limit + 1), headers)

      expect([atLimit.status, overLimit.status]).toEqual([200, 413])
    },
  )

  it('_ALLOWED_URLS lets a call choose a base URL', async () => {
    await rig.post('narrow', { path: 'a', headers: { 'narrow-endpoint-url': rig.other.url } })

    expect(rig.other.calls.map(call => call.path)).toEqual(['a'])
  })

  it('_ALLOWED_REDIRECTS lets a redirect leave', async () => {
    rig.api.reply('old', 302, { location: `${rig.other.url}/new` })

    await rig.post('identity', { path: 'old' })

    expect(rig.other.calls.map(call => call.path)).toEqual(['new'])
  })

  it('_AUTH_USERNAME and _AUTH_PASSWORD are the Basic credentials', async () => {
    await rig.post('basic', { path: 'a' })

    expect(rig.api.last.headers.authorization).toBe(`Basic ${btoa('late-user:late-password')}`)
  })

  it('_AUTH_TOKEN_URL, _AUTH_CLIENT_ID, _AUTH_CLIENT_SECRET and _AUTH_SCOPE make the token request', async () => {
    rig.other.json('late-token', { access_token: 'issued' })

    await rig.post('oauthBody', { path: 'a' })

    const form = Object.fromEntries(new URLSearchParams(String(rig.other.last.body)))
    expect(form).toMatchObject({ client_id: 'late-id', client_secret: 'late-secret', scope: 'late-scope' })
    expect(rig.api.last.headers.authorization).toBe('Bearer issued')
  })
})

async function callWith(fixture, env, id, call, count = 1) {
  const app = await startApp(fixture, env)
  onTestFinished(() => app.close())
  const replies = []
  while (replies.length < count) replies.push(await rawRequest(app.origin, `/api/__api_party/${id}`, { method: 'POST', body: JSON.stringify(call) }))
  return replies.at(-1)
}

describe('in an app that guards its connections', { timeout: 600_000 }, () => {
  let api
  beforeAll(async () => {
    api = await startApi()
    return () => api.close()
  })

  it('API_UNAVAILABLE has the status 503', async () => {
    api.json('down', {}, 503)

    expectError(await callWith('reach', { [variable('guarded', 'URL')]: api.url }, 'guarded', { path: 'down' }, 4), 'API_UNAVAILABLE', 503)
  })

  it('_MAX_REPLY_SIZE limits a reply that is read, and REPLY_TOO_LARGE has the status 502', async () => {
    api.json('long', 'x'.repeat(100))
    const app = await startApp('reach', { [variable('plain', 'URL')]: api.url, [variable('plain', 'MAX_REPLY_SIZE')]: '10' })
    onTestFinished(() => app.close())
    const job = { source: String(({ $plain }) => $plain('long').catch(error => `${error.data.code} ${error.statusCode}`)) }

    const { text } = await rawRequest(app.origin, `/api/run?job=${encodeURIComponent(JSON.stringify(job))}`)

    expect(decodeURIComponent(text)).toContain('REPLY_TOO_LARGE 502')
  })

  it.each([
    [{ TLS_CA: 'none' }, '`tls.ca`'],
    [{ TLS_CERT: 'none', TLS_KEY: 'none', TLS_PASSPHRASE: 'a' }, '`tls.cert`'],
    [{ TLS_SERVERNAME: 'api.internal', URL: 'http://api.invalid' }, 'must start with https://'],
    [{ SOCKET_PATH: '/none', URL: '/api' }, 'must name a host'],
  ])('%j is read', async (options, complaint) => {
    const variables = Object.entries({ URL: 'https://api.invalid', ...options }).map(([name, value]) => [variable('secure', name), value])

    const reply = await callWith('reach', Object.fromEntries(variables), 'secure', { path: 'a' })

    expect(reply.json().message).toContain(complaint)
  })
})

describe('in an app with mocks', { timeout: 600_000 }, () => {
  reserveMocksFixture()

  it('BROKEN_MOCK has the status 500', async () => {
    expectError(await callWith('mocks', {}, 'shop', { path: 'lab/crash', method: 'POST' }), 'BROKEN_MOCK', 500)
  })

  it.each([variable('edited', 'MOCK'), 'NUXT_API_PARTY_MOCK'])('%s turns mocks on, and NOT_MOCKED has the status 501', async (name) => {
    expectError(await callWith('mocks', { [name]: 'true' }, 'edited', { path: 'a' }), 'NOT_MOCKED', 501)
  })
})

// Only this fixture writes an endpoint at the top level.
it('API_PARTY_BASE_URL and API_PARTY_TOKEN set the top-level endpoint at start-up', { timeout: 600_000 }, async () => {
  const api = await startApi()
  onTestFinished(() => api.close())
  const app = await startApp('subpath', { API_PARTY_BASE_URL: api.url, API_PARTY_TOKEN: 'late-token' })
  onTestFinished(() => app.close())

  await rawRequest(app.origin, '/store/api/gateway/v1/single', { method: 'POST', body: '{"path":"a"}' })

  expect(api.last).toMatchObject({ path: 'a', headers: { authorization: 'Bearer late-token' } })
})
