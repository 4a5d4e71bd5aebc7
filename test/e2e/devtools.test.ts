import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { build, listFiles, ROOT, run } from '../support/build'
import { openTab } from '../support/devtools'
import { SECRETS, SIDES, useRig, variable } from '../support/rig'
import { rawRequest, startBuilt } from '../support/server'
import { times } from '../support/shield'

describe('the tab', () => {
  const rig = useRig({
    fixture: 'devtools',
    dev: true,
    base: '/store',
    env: ({ api }) => ({
      ...Object.fromEntries(['catalogue', 'billing', 'legacy', 'member', 'cms'].map(id => [variable(id, 'URL'), api.url])),
      [variable('billing', 'AUTH_TOKEN_URL')]: `${api.url}/token?key=url-5ecre7`,
    }),
  })
  const BROWSER = { side: 'browser' }
  let page, tab, url

  const click = name => tab.getByRole('button', { name, exact: true }).click()
  const rows = () => tab.locator('tbody tr').evaluateAll((rows) => {
    const textsOf = row => [...row.cells].slice(0, 6).map(cell => cell.textContent.trim())
    return rows.map(row => textsOf(row).join(' | '))
  })
  const part = name => tab.getByRole('region', { name })
  const shows = (name, text) => expect.poll(() => part(name).innerText()).toMatch(text)

  async function select(text) {
    await tab.locator('tbody tr', { hasText: text }).first().click()
    await part('Reply').waitFor()
  }

  /** All that the server would give the tab. */
  async function everything() {
    const reader = (await fetch(`${url}events`)).body.pipeThrough(new TextDecoderStream()).getReader()
    let list = ''
    while (!list.endsWith('\n\n')) list += (await reader.read()).value
    await reader.cancel()
    const paths = ['endpoints', ...JSON.parse(list.slice('data: '.length)).map(({ id }) => `calls/${id}`)]
    return list + await Promise.all(paths.map(async path => (await fetch(url + path)).text()))
  }

  beforeAll(async () => {
    await rig.run(BROWSER, () => {})
    ;({ page, tab, url } = await openTab(rig.browser, `${rig.app.origin}/store`))
  })

  beforeEach(async () => {
    await click('Calls')
    await click('Clear list')
    await expect.poll(rows).toEqual([])
  })

  // Every secret in these tests ends so.
  afterEach(async () => expect(await everything()).not.toContain('5ecre7'))

  it('beside it, the console names a large reply that the HTML holds for nothing', async () => {
    rig.api.json('large', 'x'.repeat(20_000))
    const source = 'async ({ $catalogue }) => void await Promise.all([$catalogue("large"), $catalogue("small")])'
    const other = await rig.open('/blank')
    const warnings = []
    other.on('console', message => message.text().includes('[nuxt-partyline]') && warnings.push(message.text()))
    await other.goto(rig.app.origin + rig.urlOf('ssr', { source }))
    await expect.poll(() => warnings, { timeout: 20_000 }).toEqual([expect.stringContaining('20 kB from "catalogue: large"')])
  })

  it('lists calls as they are made, with where they came from, and filters them', async () => {
    rig.api.on('posts/flaky', (res, _call, { count }) => sendJson(res, {}, count === 1 ? 503 : 200))
    rig.api.reply('posts/old', 301, { location: '/v1/posts/new' })
    for (const side of SIDES) await rig.call({ side }, 'shop', `posts/${side}`, { query: { page: 2 } })
    for (const path of ['posts/flaky', 'posts/old', 'admin']) await rig.call(BROWSER, 'shop', path)

    await expect.poll(rows).toEqual([
      'Browser | shop | GET admin | 403 | 0 | ',
      'Browser | shop | GET /v1/posts/new?api_key=*** | 200 | 1 | ',
      'Browser | shop | GET /v1/posts/flaky?api_key=*** | 200 | 2 | ',
      'Nitro | shop | GET /v1/posts/nitro?page=2&api_key=*** | 200 | 1 | ',
      'SSR | shop | GET /v1/posts/ssr?page=2&api_key=*** | 200 | 1 | ',
      'Browser | shop | GET /v1/posts/browser?page=2&api_key=*** | 200 | 1 | ',
    ])
    await select('flaky')
    expect(await tab.locator('aside li').allInnerTexts()).toEqual([expect.stringContaining('→ 503'), expect.stringContaining('→ 200')])
    const [first, second] = await tab.locator('aside .bar .api').evaluateAll(bars => bars.map(bar => bar.getBoundingClientRect().toJSON()))
    expect(second.left - first.right, 'the backoff').toBeGreaterThan(50)

    await tab.getByLabel('Filter').fill('PAGE=2 get')
    await expect.poll(rows).toHaveLength(3)
    await tab.getByLabel('Source').selectOption('SSR')
    await expect.poll(rows).toEqual([expect.stringContaining('posts/ssr')])
    await tab.getByLabel('Filter').clear()
    await tab.getByLabel('Source').selectOption('')
    await tab.getByLabel('Failed').check()
    await expect.poll(rows).toEqual([expect.stringContaining('admin')])
    await tab.getByLabel('Failed').uncheck()
  })

  it('masks secrets, cookies and what hooks set, also where the API echoes them', async () => {
    rig.api.on('posts/echo', (res, { url, headers, body }) => {
      const seen = [url, ...Object.values(headers), String(body)]
      const echo = gzipSync(JSON.stringify({ seen, accessToken: 'issued-5ecre7', total: 12 }))
      res.writeHead(200, {
        'content-type': 'application/json',
        'content-encoding': 'gzip',
        'set-cookie': 'sid=renewed-5ecre7; HttpOnly',
        'x-echo': headers.authorization.slice(7),
      }).end(echo)
    })
    rig.api.json('token', { access_token: 'oauth-5ecre7' })
    await rig.nitro(({ hook }) => hook('api-party:request:shop', ({ options }) => {
      options.headers.set('x-nitro', 'nitro-header-5ecre7')
      options.query.n = 'nitro query+5ecre7'
      options.body.n = 'nitro-body-5ecre7'
    }))

    for (const side of ['ssr', 'browser']) {
      await rig.run({ side }, async ({ $shop, $billing, $legacy, hook }) => {
        hook('api-party:request:shop', ({ options }) => {
          options.headers.set('x-app', 'app-header-5ecre7')
          options.query.a = 'app-query-5ecre7'
          options.body.a = 'app-body-5ecre7'
        })
        await $billing('posts/echo')
        await $legacy('posts/echo')
        await $shop('posts/echo', {
          method: 'POST',
          headers: { 'x-own': 'my own header' },
          query: { own: 'visible' },
          body: { title: 'Hello', password: 'typed-5ecre7' },
        })
      }, undefined, { headers: { cookie: 'sid=cookie-5ecre7; theme=dark' } })
    }
    expect(rig.api.last.headers).toMatchObject({
      'authorization': `Bearer ${SECRETS.token}`,
      'x-app': 'app-header-5ecre7',
      'x-nitro': 'nitro-header-5ecre7',
    })
    expect(Object.keys(rig.api.last.headers).join()).not.toContain('x-api-party')

    await expect.poll(rows).toHaveLength(6)
    await select('POST')
    expect(await tab.locator('aside h2').innerText()).toBe(`POST ${rig.api.url}/posts/echo?own=visible&a=***&api_key=***&n=***`)
    const shownHeaders = ['authorization\nBearer ***', 'sid=***', 'theme=***', 'x-app\n***', 'x-nitro\n***', 'x-own\nmy own header']
    const shownFields = ['"title": "Hello"', '"password": "***"']
    for (const text of [...shownHeaders, ...shownFields]) await shows('Request', text)
    for (const text of ['sid=***; HttpOnly', '"my own header"', '"accessToken": "***"', '"total": 12']) await shows('Reply', text)
    expect(await everything()).not.toContain(btoa('shop:basic/"5ecre7'))
  })

  it.each(SIDES)('masks what a callback sets in %s, in any shape, and only that', async (side) => {
    rig.api.json('posts/shapes', {
      category: 'electronics',
      plan: 'Basic membership',
      token_type: 'Bearer',
      tokens: ['listed-5ecre7'],
      session: { id: 'nested-5ecre7' },
      next: '/b?access_token=linked-5ecre7&page=3',
    })
    await rig.run({ side }, async ({ $shop }) => {
      for (const queryFormat of ['repeat', 'brackets']) {
        await $shop('posts/shapes', {
          cache: true,
          queryFormat,
          method: 'POST',
          query: { category: 'electronics' },
          body: { own: 'visible' },
          onRequest({ options }) {
            options.headers.set('x-tenant', 'header-5ecre7')
            Object.assign(options.query, { client: { id: 'object-5ecre7' }, list: ['array-5ecre7'] })
            Object.assign(options.body, { keys: [{ a: 'deep-5ecre7' }], pin: 987654321 })
          },
        })
      }
      await $shop('posts/text', { method: 'POST', body: '<a/>', onRequest: ({ options }) => options.body += '<key>text-5ecre7</key>' })
    })
    await select('posts/shapes')
    expect(await tab.locator('aside h2').innerText()).toContain('category=electronics')
    for (const text of ['"own": "visible"', '"pin": "***"']) await shows('Request', text)
    for (const text of ['"electronics"', '"Basic membership"', '"Bearer"', 'access_token=***&page=3']) await shows('Reply', text)
  })

  it('masks a body that a Nitro hook replaces', async () => {
    await rig.nitro(({ hook }) => hook('api-party:request:shop', ({ request, options }) => {
      options.body = request === 'posts/xml' ? '<key>xml-5ecre7</key>' : { ...options.body, keys: ['array-5ecre7'], pin: 4321 }
    }))
    for (const path of ['posts/xml', 'posts/json']) await rig.call(BROWSER, 'shop', path, { method: 'POST', body: { own: 'visible' } })
    await select('posts/json')
    await shows('Request', /"own": "visible".*"pin": "\*\*\*"/s)
  })

  it('does not hold up a call whose sample ends inside a string', async () => {
    const started = Date.now()
    await rig.post('shop', { path: 'posts/rows', method: 'POST', body: { rows: ['<a href="/x" class="y">z</a>'.repeat(3000)] } })
    expect(Date.now() - started).toBeLessThan(1000)
  })

  it('shows no token or ticket of a visitor, also in a refresh that a hook makes', async () => {
    rig.api.json('refresh', { access: 'the-new-access-5ecre7', refresh: 'the-new-refresh-5ecre7' })
    rig.api.on('me', (res, { headers }, { count }) => sendJson(res, { echo: headers.authorization }, count > 1 ? 200 : 401))

    const ticket = await rig.nitro(async ({ hook, saveApiTokens, $legacy, $member, event }) => {
      const ticket = await saveApiTokens('member', { access_token: 'old-access-5ecre7', refresh_token: 'the-old-refresh-5ecre7' })
      hook('api-party:request:member', ctx => void (ctx.ticket = ticket))
      hook('api-party:refresh:member', async (ctx) => {
        const { access, refresh } = await $legacy('refresh', { method: 'POST', body: { refresh: ctx.refreshToken } })
        ctx.tokens = { access_token: access, refresh_token: refresh }
      })
      return $member('me', { event }).then(() => ticket)
    })

    await expect.poll(async () => (await rows()).length).toBe(2)
    expect(await everything()).not.toContain(ticket)
  })

  it('masks the fields of forms', async () => {
    for (const bodyFormat of ['form', 'multipart']) {
      const body = { user: 'visible', password: 'a&b "5ecre7' }
      await rig.call(BROWSER, 'shop', `posts/${bodyFormat}`, { method: 'POST', bodyFormat, body })
      await select(`posts/${bodyFormat}`)
      await shows('Request', /user.*visible.*password.*\*\*\*/s)
    }
  })

  it('shows an API\'s markup as text', async () => {
    const markup = '<img src=x onerror="document.title=\'run\'">'
    rig.api.reply('posts/page', 200, { 'content-type': 'text/html', 'x-note': markup }, markup)
    await rig.call(BROWSER, 'shop', 'posts/page')
    await select('posts/page')
    expect((await part('Reply').innerText()).split(markup)).toHaveLength(3)
    expect(await tab.locator('img').count()).toBe(0)
  })

  it('copies a call as a curl command that makes the same request', async () => {
    const body = { title: 'It\'s $(exit 1) `exit 1` \\ "é"' }
    await rig.call(BROWSER, 'catalogue', 'posts/{id}', {
      path: { id: 'a\'b' },
      method: 'PUT',
      query: { 'f[a]': '{1,2}' },
      headers: { 'x-own': '$HOME \'', 'x-empty': '' },
      body,
    })
    await select('PUT')
    await click('Copy as curl')
    await tab.getByText('Copied').waitFor()

    const command = await page.evaluate(() => navigator.clipboard.readText())
    expect(command).not.toContain('5ecre7')
    await run('sh', ['-c', command.replace('***', 'catalogue-5ecre7')], ROOT, { no_proxy: '*' })
    const [original, copied] = rig.api.calls.map((call) => {
      const { connection, 'accept-encoding': _, ...headers } = call.headers
      return { method: call.method, url: call.url, body: String(call.body), headers }
    })
    expect(copied).toMatchObject(original)
  })

  it('shows the server cache at work, and clears it', async () => {
    const read = () => rig.call(BROWSER, 'catalogue', 'cached')
    await read()
    await read()
    await click('Clear server cache')
    await tab.getByText('Cleared').waitFor()
    await read()
    await expect.poll(async () => (await rows()).map(row => row.split(' | ').slice(-2).join())).toEqual(['1,miss', '0,hit', '1,miss'])

    await click('Endpoints')
    await click('Clear its cache')
    await part('catalogue').getByText('Cleared').waitFor()
    expect((await read()).data.count).toBe(3)
  })

  it('shows the endpoints with their settings as they are at start-up', async () => {
    await click('Endpoints')
    const settings = [
      `url\n${rig.api.url}`,
      'token\n***',
      '{"x-api-key":"***"}',
      '{"api_key":"***"}',
      'timeout\n30000',
      '["posts/**","login"]',
    ]
    for (const text of settings) await shows('shop', text)
    await shows('billing', '/token?key=***')
    await shows('unset', 'Set NUXT_API_PARTY_ENDPOINTS_UNSET_URL')
  })

  it('follows a stream without holding it up, and never shows half of a secret', async () => {
    let source
    rig.api.on('posts/events', (res) => {
      source = res.writeHead(200, { 'content-type': 'text/event-stream' })
      source.write(`data: one\n\ndata: ${SECRETS.token.slice(0, 9)}`)
    })
    const controller = new AbortController()
    const route = `${rig.app.origin}/store/api/__api_party/shop`
    const response = await fetch(route, { method: 'POST', body: '{"path":"posts/events"}', signal: controller.signal })
    expect(String(Buffer.from((await response.body.getReader().read()).value))).toContain('data: one')

    await select('posts/events')
    await shows('Reply', /data: one\s+data:\s*$/)
    source.write(`${SECRETS.token.slice(9)}\n\n`)
    await shows('Reply', 'data: ***')
    controller.abort()
    await expect.poll(() => tab.locator('aside .facts').first().innerText()).toContain('ABORTED')
  })

  it('keeps 200 calls, and the start of each body', async () => {
    const file = randomBytes(2_000_000)
    rig.api.reply('posts/file', 200, { 'content-type': 'application/octet-stream' }, file)
    rig.api.reply('posts/long', 200, { 'content-type': 'text/plain' }, 'word '.repeat(200_000))
    for (let round = 0; round < 21; round++) await times(10, () => rig.post('shop', { path: 'posts/many' }))
    expect((await rig.post('shop', { path: 'posts/file' })).bytes.equals(file)).toBe(true)
    await rig.post('shop', { path: 'posts/long' })

    await select('posts/file')
    await shows('Reply', 'Binary data: 2.0 MB')
    await select('posts/long')
    await shows('Reply', 'Only the start is kept: 1.0 MB')
    expect((await part('Reply').locator('pre').textContent()).length).toBeLessThanOrEqual(65_536)
    expect(await rows()).toHaveLength(200)
  })

  it('lists a GraphQL call under its operation\'s name', async () => {
    rig.api.json('', { data: { post: null } })
    await rig.call({ side: 'ssr' }, 'cms', 'PostBySlug', { variables: { slug: 'a' } })
    await expect.poll(rows).toEqual([expect.stringMatching(/PostBySlug.* 200/)])
  })

  it('answers neither another site nor a guessed address', async () => {
    const { pathname } = new URL(url)
    expect((await rawRequest(rig.app.origin, `${pathname}endpoints`, { headers: { 'sec-fetch-site': 'cross-site' } })).status).toBe(403)
    expect((await rawRequest(rig.app.origin, pathname.replace(/(?<=\/)\w+\/$/, `${'0'.repeat(32)}/endpoints`))).status).toBe(401)
  })

  it.each([
    ['light', 'rgb(255, 255, 255)'],
    ['dark', 'rgb(21, 21, 21)'],
  ])('follows DevTools into its %s mode', async (colorScheme, background) => {
    rig.api.on('posts', (res, { method }) => {
      const [data, status] = method === 'POST' ? [{ id: 7, title: 'Hello' }, 201] : [[], 200]
      setTimeout(() => sendJson(res, data, status), 90)
    })
    rig.api.on('posts/2', (res, _call, { count }) => setTimeout(() => sendJson(res, {}, count === 1 ? 503 : 200), 40))
    rig.api.on('products', res => setTimeout(() => sendJson(res, []), 120))
    rig.api.json('posts/404', {}, 404)
    for (const [side, ...call] of [
      ['ssr', 'shop', 'posts', { query: { page: 1 } }],
      ['ssr', 'catalogue', 'products', { query: { theme: colorScheme } }],
      ['browser', 'catalogue', 'products', { query: { theme: colorScheme } }],
      ['browser', 'shop', 'posts/2'],
      ['nitro', 'shop', 'posts/404'],
      ['browser', 'shop', 'posts', { method: 'POST', body: { title: 'Hello' } }],
    ]) await rig.call({ side }, ...call)

    await page.emulateMedia({ colorScheme })
    await select('POST')
    await expect.poll(() => tab.locator('body').evaluate(body => getComputedStyle(body).backgroundColor)).toBe(background)
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `devtools-${colorScheme}.png`) })
  })
})

it('a production build has neither the route nor the code', { timeout: 300_000 }, async () => {
  const { output } = await build('devtools')
  const files = listFiles(output, /^(?:node_modules|stamp\.json)$/)
  const built = files.map(file => readFileSync(file, 'utf8')).join().replaceAll('includes("__partyline")', '')
  expect(built).toContain('x-api-party-client')
  const traces = ['__partyline/', 'CallRecord', 'Masker', 'x-api-party-hooked', 'Copy as curl']
  for (const trace of traces) expect(built.includes(trace), trace).toBe(false)

  const app = await startBuilt(output)
  const { status } = await rawRequest(app.origin, '/store/__partyline/')
  await app.close()
  expect(status, 'the app\'s own guard answers').toBe(401)
})
