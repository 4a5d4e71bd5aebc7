import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { fixturePath, NUXT, ROOT, run } from '../support/build'
import { loadNuxt } from '../support/nuxt'

const cwd = fixturePath('.misconfigured')
const modules = [join(ROOT, 'src/module')]
mkdirSync(cwd, { recursive: true })
afterAll(() => rmSync(cwd, { recursive: true }))

async function messageFor(apiParty) {
  const nuxt = await loadNuxt({ cwd, ready: false, overrides: { modules, apiParty, telemetry: false } })
  return nuxt.ready().then(() => 'accepted', error => error.message).finally(() => nuxt.close())
}

const shop = options => ({ endpoints: { shop: options } })

it.each([
  [{}, 1],
  [{ apiParty: { devtools: false } }, 0],
  [{ devtools: false }, 0],
  [{ devtools: { enabled: false } }, 0],
])('in dev, %j gives %i DevTools tab and recorder', async (overrides, count) => {
  const nuxt = await loadNuxt({ cwd, dev: true, overrides: { modules, telemetry: false, ...overrides } })
  onTestFinished(() => nuxt.close())
  const tabs = []
  await nuxt.callHook('devtools:customTabs', tabs)
  expect(tabs.filter(({ name }) => name === 'partyline')).toHaveLength(count)
  expect((await nuxt._nitro.options.virtual['#partyline/config']()).includes('devtools/server/recorder')).toBe(!!count)
})

describe('bad configuration', () => {
  it.each([
    [shop({ tokn: 'x' }), '`apiParty.endpoints.shop.tokn` is not an option. Did you mean `token`?'],
    [shop({ baseURL: 'x' }), 'Did you mean `url`?'],
    [shop({ cacheControl: 'keep', cookies: true }), '`apiParty.endpoints.shop.cacheControl` is \'keep\', which cannot stand beside `cookies`'],
    [shop({ cache: { ignoreSetCookie: true }, cookies: ['a'] }), '`apiParty.endpoints.shop.cache.ignoreSetCookie` cannot stand beside `cookies`'],
    [shop({ cache: { targets: ['Cache-Control'] } }), 'must be the name of a targeted header'],
    [shop({ breaker: { seconds: 0 } }), '`apiParty.endpoints.shop.breaker.seconds` must be a number of seconds above 0'],
    [shop({ tls: { ca: Buffer.from('a') } }), '`apiParty.endpoints.shop.tls.ca` must be PEM text or a file\'s path'],
    [shop({ zzzzzz: 1 }), 'The options are: url, token,'],
    [{ endpoint: {} }, '`apiParty.endpoint` is not an option. Did you mean `endpoints`?'],
    [{ server: { basepath: 'a' } }, 'Did you mean `basePath`?'],
    [{ basePath: 'a' }, 'Move it to `apiParty.server`.'],
    [{ allow: [] }, 'Move it to an endpoint'],
    [shop({ url: 'api.example.com' }), '`apiParty.endpoints.shop.url` must be a URL that starts with https://'],
    [shop({ url: 'localhost:3000' }), 'starts with https://'],
    [shop({ url: '//api.example.com' }), 'starts with https://'],
    [{ endpoints: { shop: 'https://api.example.com' } }, '`apiParty.endpoints.shop` must be an object.'],
    [{ endpoints: { 'json-placeholder': {}, 'jsonPlaceholder': {} } }, '`apiParty.endpoints.jsonPlaceholder` and `apiParty.endpoints.json-placeholder` both give `$jsonPlaceholder`. Rename'],
    [{ name: 'shop', endpoints: { shop: {} } }, '`apiParty.name` and `apiParty.endpoints.shop` both give `$shop`'],
    [{ endpoints: { fetch: {} } }, '`apiParty.endpoints.fetch` would give `$fetch`, which Nuxt or Vue uses already. Choose another id, such as `fetchApi`.'],
    [{ endpoints: { async: {} } }, 'would give `useAsyncData`'],
    [{ endpoints: { nuxt: {} } }, 'would give `$nuxt`'],
    [{ endpoints: { server: {} } }, 'clashes with `#api-party/server`'],
    [{ endpoints: { '1 shop': {} } }, 'is not a usable id'],
    [{ url: 'https://api.example.com' }, '`apiParty.name` is missing'],
    [shop({ token: 'one\ntwo' }), '`apiParty.endpoints.shop.token` must be one line of text'],
    [shop({ token: 2 ** 60 }), 'Put it in quotes.'],
    [shop({ allow: ['GET posts', 'GET'] }), '`apiParty.endpoints.shop.allow[1]` must be a method and a path'],
    [shop({ allow: 'GET posts' }), 'must be an array'],
    [shop({ transport: 'get' }), 'must be \'post\' or \'path\'.'],
    [shop({ timeout: '5s' }), 'must be a number of milliseconds'],
    [shop({ forwardHeaders: ['Cookie'] }), 'Use the option `cookies`.'],
    [shop({ allowedRedirects: ['https://cdn.example.com/files'] }), 'must be an origin with no path'],
    [shop({ auth: { type: 'digest' } }), '`apiParty.endpoints.shop.auth.type` must be \'basic\', \'oauth2\' or \'visitor\'.'],
    [shop({ auth: { type: 'oauth2', clientID: 'a' } }), 'Did you mean `clientId`?'],
    [shop({ auth: { type: 'basic' }, token: 'x' }), 'Keep one of them.'],
    [shop({ auth: { type: 'oauth2' }, client: true, exposeSecrets: true }), 'an OAuth token never leaves the server'],
    [shop({ cache: { ignoreHeaders: ['Authorization'] } }), 'not one that tells visitors apart'],
    [shop({ cache: { maxage: 1 } }), 'Did you mean `maxAge`?'],
    [shop({ rateLimit: { requests: 1 } }), '`apiParty.endpoints.shop.rateLimit` must be complete'],
    [shop({ validate: true }), '`apiParty.endpoints.shop.schema` is missing, and `validate` needs it.'],
    [shop({ allowQuery: ['schema'] }), '`apiParty.endpoints.shop.schema` is missing, and `allowQuery: \'schema\'` needs it.'],
    [shop({ allowHeaders: ['x-*'] }), '`apiParty.endpoints.shop.allowHeaders[0]` must be a header\'s whole name'],
    [shop({ allowHeaders: [], forwardHeaders: true }), 'lets any header past `allowHeaders`'],
    [shop({ retry: true }), 'must be a whole number of retries'],
    [shop({ client: true, token: 'x' }), '`apiParty.endpoints.shop` has `client`, which would give its token'],
    [{ client: 'allow', ...shop({ url: 'https://api.example.com?key=x' }) }, '`exposeSecrets: true`'],
  ])('%j is refused', async (options, message) => {
    expect(await messageFor(options)).toContain(message)
  })

  it.each([
    {},
    shop({ url: undefined, token: undefined, headers: { 'x-key': undefined } }),
    shop({ client: true, token: '', headers: { accept: 'text/csv' } }),
  ])('%j is not', async (options) => {
    expect(await messageFor(options)).toBe('accepted')
  })

  it.each([
    [shop({ allow: ['schema'] }), '\'schema\' in `allow` is a path'],
    [shop({ allow: ['GET posts/:id'] }), 'The rule \'GET posts/:id\' of "shop" is taken literally.'],
    [shop({ allow: ['https://api.example.com/posts'] }), 'is taken literally. Write the path below `url`'],
    [{}, 'There is no endpoint. Name your APIs under `apiParty.endpoints`'],
  ])('%j gets a warning', async (options, warning) => {
    const log = vi.spyOn(console, 'log')
    onTestFinished(() => log.mockRestore())
    expect(await messageFor(options)).toBe('accepted')
    expect(String(log.mock.calls)).toContain(warning)
  })

  it('gets a warning when it stands under another key', async () => {
    writeFileSync(join(cwd, 'nuxt.config.mjs'), `export default ${JSON.stringify({ modules, partyline: shop({}) })}`)
    expect(await run(process.execPath, [NUXT, 'prepare'], cwd)).toMatch(/partyline.? in .?nuxt\.config.? is not read\. This module's key is .?apiParty/)
  }, 120_000)

  it('stops the build, and does not print the value', async () => {
    const config = { modules, apiParty: shop({ url: 'example.com?key=hunter2' }) }
    writeFileSync(join(cwd, 'nuxt.config.mjs'), `export default ${JSON.stringify(config)}`)
    const failure = await run(process.execPath, [NUXT, 'build'], cwd).then(() => 'built', error => error.message)
    expect(failure).toMatch(/apiParty\.endpoints\.shop\.url.* must be a URL/)
    expect(failure).not.toContain('hunter2')
  })
})
