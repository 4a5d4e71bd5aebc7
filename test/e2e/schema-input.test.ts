import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, afterEach, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { DESCRIBED } from '../fixtures/openapi/endpoints'
import { SAMPLES } from '../fixtures/schemas/endpoints'
import { sendJson, startApi } from '../support/api'
import { fixturePath, NUXT, ROOT, run } from '../support/build'
import { loadNuxt } from '../support/nuxt'
import { freePort, rawRequest, startProcess } from '../support/server'

const cwd = fixturePath('.schemas')
const modules = [join(ROOT, 'src/module')]
const [api, other] = [await startApi(), await startApi()]
const tiny = name => ({ openapi: '3.0.3', paths: { '/a': { get: { operationId: name, responses: {} } } } })

function write(file, content) {
  const isWritten = typeof content === 'string' || Buffer.isBuffer(content)
  writeFileSync(join(cwd, file), isWritten ? content : JSON.stringify(content))
}

beforeEach(() => {
  mkdirSync(cwd, { recursive: true })
  cpSync(fixturePath('openapi/schemas'), cwd, { recursive: true })
})
afterEach(() => rmSync(cwd, { recursive: true }))
afterAll(() => Promise.all([api.close(), other.close()]))

/** The declarations that are generated for the endpoint, and the milliseconds that all the modules took. */
async function generate(shop) {
  const nuxt = await loadNuxt({ cwd, ready: false, overrides: { modules, apiParty: { endpoints: { shop } }, telemetry: false } })
  let started, time
  nuxt.hook('api-party:extend', () => void (started = performance.now()))
  nuxt.hook('imports:sources', () => void (time = performance.now() - started))
  await nuxt.ready().finally(() => nuxt.close())
  const read = name => nuxt.options.build.templates.find(({ filename }) => filename === `api-party/${name}/shop.d.ts`).getContents()
  return { text: read('schemas') + read('app-endpoints'), time }
}

describe('a schema file', () => {
  it('gives the same types as editors save it', async () => {
    const original = readFileSync(join(cwd, 'store.yml'), 'utf8')
    const { text } = await generate({ schema: 'store.yml' })
    const windows = `\uFEFF${original.replaceAll('\n', '\r\n')}`
    const utf16 = source => Buffer.from(source, 'utf16le')
    for (const variant of [windows, utf16(windows), utf16(windows).swap16(), utf16(original)]) {
      write('store.yml', variant)
      expect((await generate({ schema: ' ~~/store.yml\n' })).text).toBe(text)
    }
    expect(text).toContain(' * Ends a comment *\\/ export const injected = 1 /* \\@deprecated ${process.exit(1)} é\n')
  })

  it.each([
    ['missing.yaml', undefined, /missing\.yaml cannot be used: there is no such file/],
    ['bad.yaml', 'openapi: 3.0.0\npaths:\n  /a:\n   get: [\n', /bad\.yaml \(at line 5, column 1\) cannot be used: unexpected end/],
    ['bad.json', '{\n  "openapi": "3.0.0"\n  "paths": {}\n}', /bad\.json \(at line 3, column 3\)/],
    ['latin.yaml', Buffer.from('openapi: 3.0.0\ninfo: caf\xE9\n', 'latin1'), /latin\.yaml \(at line 2\).*Save it as UTF-8/],
    ['page.json', '<!doctype html>', /HTML or XML page/],
    ['empty.yaml', '', /it is empty/],
    ['other.json', { name: 'package' }, /no `openapi` or `swagger` field/],
    ['future.json', { ...tiny('a'), openapi: '4.0.0' }, /its version is 4\.0\.0/],
    ['bare.json', { openapi: '3.0.0', paths: {} }, /at paths.*declares no path/],
    ['ref.json', { openapi: '3.0.0', paths: { '/a': { $ref: 'parts/orders.yaml#/nope' } } }, /ref\.json \(at \/a\).*"parts\/orders\.yaml#\/nope" points to nothing/],
    ['file.json', { openapi: '3.0.0', paths: { '/a': { $ref: 'gone.yaml' } } }, /file\.json \(at \/a\).*gone\.yaml cannot be used: there is no such file/],
    ['used.json', { ...tiny('a'), paths: { '/a': { get: { responses: { 200: { $ref: '#/components/responses/A' } } } } }, components: { responses: { A: { $ref: '#/gone' } } } }, /at components > responses > A.*points to nothing/],
    ['loop.json', { openapi: '3.0.0', paths: { '/a': { $ref: '#/paths/~1a' } } }, /leads back to itself/],
  ])('%s stops the build with the place and the cause', async (schema, content, message) => {
    if (content !== undefined) write(schema, content)
    await expect(generate({ schema })).rejects.toThrow(message)
  })

  it('may be an object, whose references start at the root folder', async () => {
    const schema = { openapi: '3.1.0', paths: { '/orders': { $ref: './parts/orders.yaml' } } }
    const { text } = await generate({ schema })
    expect(text).toContain('export declare const createOrder')
  })

  it('is generated once for the same content, and again when a file or an option changes', async () => {
    const cold = await generate(DESCRIBED.blockfrost)
    const warm = await generate(DESCRIBED.blockfrost)
    expect(warm.text).toBe(cold.text)
    expect(warm.time).toBeLessThan(Math.min(300, cold.time / 3))

    await generate({ schema: 'store.yml' })
    write('parts/models.json', { Order: { type: 'object', properties: { changed: { type: 'string' } } } })
    expect((await generate({ schema: 'store.yml' })).text).toContain('changed?: string')
    expect((await generate({ schema: 'store.yml', openAPITS: { immutable: true } })).text).toContain('readonly changed?: string')
  })
})

describe('a remote schema', () => {
  const credentials = { url: api.url, token: 'secret', query: { key: 'k' } }

  it('is fetched with the endpoint\'s credentials, which no other origin gets', async () => {
    api.reply('moved', 302, { location: 'schema' })
    api.json('schema', { openapi: '3.0.0', paths: { '/a': { $ref: `${other.url}/part` } } })
    other.json('part', tiny('remote').paths['/a'])
    expect((await generate({ ...credentials, schema: `${api.url}/moved` })).text).toContain('const remote:')
    const received = [api.last, other.last].map(call => [call.url, call.headers.authorization])
    expect(received).toEqual([['/v1/schema?key=k', 'Bearer secret'], ['/v1/part', undefined]])
  })

  it('is fetched with an OAuth token', async () => {
    other.json('token', { access_token: 'issued' })
    api.on('schema', (res, call) => sendJson(res, tiny('guarded'), call.headers.authorization === 'Bearer issued' ? 200 : 401))
    const auth = { type: 'oauth2', tokenUrl: `${other.url}/token`, clientId: 'a', clientSecret: 'b' }
    const { text } = await generate({ url: api.url, auth, schema: `${api.url}/schema` })
    expect(text).toContain('const guarded:')
  })

  it('may not refer to a local file', async () => {
    api.json('schema', { openapi: '3.0.0', paths: { '/a': { $ref: `file://${cwd}/parts/orders.yaml` } } })
    await expect(generate({ schema: `${api.url}/schema` })).rejects.toThrow('is not allowed')
  })

  it('falls back on its last good copy, with a warning', { timeout: 60_000 }, async () => {
    const shop = { ...credentials, schema: `${api.url}/schema` }
    api.reply('schema', 503)
    const noCopy = /v1\/schema cannot be used: it could not be fetched \(status 503\), and there is no earlier copy/
    await expect(generate(shop)).rejects.toThrow(noCopy)
    api.json('schema', tiny('good'))
    await generate(shop)
    api.reply('schema', 200, {}, '{ "broken":')
    await expect(generate(shop)).rejects.toThrow('cannot be used')

    api.reply('schema', 503)
    write('nuxt.config.mjs', `export default ${JSON.stringify({ modules, apiParty: { endpoints: { shop } } })}`)
    expect(await run(process.execPath, [NUXT, 'prepare'], cwd)).toContain('The last good copy is used')
    expect(readFileSync(join(cwd, '.nuxt/api-party/app-endpoints/shop.d.ts'), 'utf8')).toContain('const good:')
  })
})

it('follows a schema\'s files in dev, in the types and in the proxy', { timeout: 180_000 }, async () => {
  const port = await freePort()
  const apiParty = { endpoints: { shop: { url: api.url, schema: 'store.yml', validate: true }, old: { url: api.url, schema: SAMPLES.swag.schema } } }
  write('nuxt.config.mjs', `export default ${JSON.stringify({ modules, devtools: { enabled: false }, apiParty })}`)
  const devArguments = [NUXT, 'dev', '--host', '127.0.0.1', '--port', String(port)]
  const dev = await startProcess(process.execPath, devArguments, { cwd, ready: /Nitro server built/ })
  onTestFinished(() => dev.close())
  const order = { method: 'POST', body: '{"path":"orders","method":"POST","body":{"changed":"a"}}' }
  const status = async () => (await rawRequest(`http://127.0.0.1:${port}`, '/api/__api_party/shop', order)).status
  const slowly = { timeout: 60_000, interval: 300 }
  await expect.poll(status, slowly).toBe(400)
  expect(dev.log.match(/The schema of .*/g)).toEqual([expect.stringContaining('"old" has its server at "/api/v1"')])

  write('parts/models.json', '{ "Order": ')
  await expect.poll(() => dev.log, slowly).toMatch(/models\.json \(at line/)
  write('parts/models.json', { Order: { type: 'object', properties: { changed: { type: 'string' } } } })
  await expect.poll(() => readFileSync(join(cwd, '.nuxt/api-party/schemas/shop.d.ts'), 'utf8'), slowly).toContain('changed?: string')
  await expect.poll(status, slowly).toBe(200)
  await dev.close()
})
