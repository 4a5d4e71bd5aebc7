import { join } from 'node:path'
import { defu } from 'defu'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'
import { sendJson, startApi } from '../support/api'
import { hydrated, launchBrowser, openPage } from '../support/browser'
import { build, buildModule, fixturePath, NUXT, ROOT, run } from '../support/build'
import { examplesOf, toConfig } from '../support/docs'
import { hold } from '../support/lab'
import { variable } from '../support/rig'
import { startBuilt } from '../support/server'

// The guide's pages, pasted into one app, with the options that those pages show.

function optionsOf(page, id) {
  const configs = examplesOf(`docs/guide/${page}.md`).filter(({ code }) => code.includes('defineNuxtConfig'))
  return configs.map(({ code }) => toConfig(code, { WITH_MOCKS: 'true' }).apiParty).find(({ endpoints }) => endpoints[id])
}

const forShop = ['lists', 'forms', 'uploads', 'optimistic-updates', 'other-tools', 'testing'].map(page => optionsOf(page, 'shop'))
const env = { GUIDE_OPTIONS: JSON.stringify(defu({}, ...forShop, optionsOf('openapi', 'store'), optionsOf('sign-in', 'member'))) }

let api, app, browser
const pages = []

beforeAll(async () => {
  await buildModule()
  const { output } = await build('guide', env)
  api = await startApi()
  app = await startBuilt(output, Object.fromEntries(['shop', 'store', 'member', 'identity'].map(id => [variable(id, 'URL'), api.url])))
  browser = await launchBrowser()
})
afterEach(async () => {
  api.reset()
  for (const page of pages.splice(0)) {
    await page.context().close()
    expect(page.problems).toEqual([])
  }
})
afterAll(() => Promise.all([browser, app, api].map(part => part?.close())))

async function open(path, { origin } = app) {
  pages.push(await openPage(browser, origin + path))
  return pages.at(-1)
}

const textsOf = (page, selector) => expect.poll(async () => (await page.locator(selector).allInnerTexts()).map(text => text.trim()))

function servePosts() {
  const posts = Array.from({ length: 25 }, (_, index) => ({ id: index + 1, title: `Post ${index + 1}` }))
  api.on('posts', (res, { query }) => {
    const found = posts.filter(({ title }) => title.includes(query.get('q') ?? ''))
    const [page, size] = [Number(query.get('_page') ?? 1), Number(query.get('_limit'))]
    sendJson(res, found.slice((page - 1) * size, page * size), 200, { 'x-total-count': found.length })
  })
  api.on('posts/1', res => sendJson(res, posts.shift()))
}

it('a list has pages and a search', async () => {
  servePosts()
  const page = await open('/search')
  await page.click('text=Next')
  await textsOf(page, 'li').toContain('Post 11')

  await page.locator('input').pressSequentially('Post 25')
  await textsOf(page, 'li, p').toEqual(['1 posts', 'Post 25'])
  expect(await page.locator('button:enabled').count()).toBe(0)
})

it('a list grows, and follows a write', async () => {
  servePosts()
  const page = await open('/feed')
  await page.click('text=Load more')
  await textsOf(page, 'li').toHaveLength(20)

  await page.click('text=Delete')
  await textsOf(page, 'li').toEqual(Array.from({ length: 20 }, (_, index) => `Post ${index + 2} Delete`))
})

it('a form shows its schema\'s errors and the API\'s, as text', async () => {
  const taken = { errors: { email: ['<b>Taken</b>'] } }
  api.on('users', (res, { body }) => body.includes('taken@') ? sendJson(res, taken, 422) : sendJson(res, { id: 1 }))
  const page = await open('/sign-up')
  await textsOf(page, 'small').toEqual(['', ''])
  await page.click('button')
  await textsOf(page, 'small').toEqual(['Enter an email address.', 'Enter a city.'])

  await page.getByLabel('Email').fill('taken@example.com')
  await page.getByLabel('City').fill('Bonn')
  await page.click('button')
  await textsOf(page, 'small, form [role=alert]').toEqual(['<b>Taken</b>', '', 'That did not work.'])

  await page.getByLabel('Email').fill('free@example.com')
  await textsOf(page, 'small, form [role=alert]').toEqual(['', ''])
  await page.click('button')
  await textsOf(page, 'p').toEqual(['Welcome!'])
})

it('a file is uploaded, unless it is too large', async () => {
  api.json('uploads', { id: 7 })
  const page = await open('/upload')
  for (const [size, message] of [[2e6, 'Saved as number 7.'], [22e6, 'That file is too large.']]) {
    await page.setInputFiles('input', { name: 'a.bin', mimeType: 'application/octet-stream', buffer: Buffer.alloc(size) })
    await page.click('text=Upload')
    await textsOf(page, 'p').toEqual([message])
  }
  expect(api.calls.map(({ body }) => Math.round(body.length / 1e6))).toEqual([2])
})

it('an optimistic update shows at once, and is taken back', async () => {
  const writes = hold(api, 'todos', ({ method }) => method === 'POST', res => sendJson(res, [{ id: 1, title: 'First' }]))
  const page = await open('/todos')
  await page.fill('input', 'Second')
  await page.click('button')
  await textsOf(page, 'li').toEqual(['First', 'Second saving'])

  await writes.answer({}, 500)
  await textsOf(page, 'li, form [role=alert]').toEqual(['First', '"Second" was not saved.'])
})

it('a build for Playwright keeps `$production`, and its handler keeps what is written', async () => {
  const mocked = await startBuilt(app.output, { NUXT_API_PARTY_MOCK: 'true' })
  onTestFinished(() => mocked.close())
  const page = await open('/todos', mocked)
  await page.fill('input', 'Second')
  await page.click('button')

  await textsOf(page, 'li').toEqual(['Read the guide', 'Second'])
  expect([await page.title(), api.calls]).toEqual(['Production', []])
})

it('a schema types a call, and refuses a wrong one', async () => {
  api.json('items/1', { name: 'Lamp' })
  expect(await (await open('/items/1')).text('h1')).toBe('Lamp')
  expect(await (await open('/items/0')).text('h1')).toContain('must be >= 1. See nuxt-partyline/docs/reference/openapi.md#enforcement')
  expect(api.calls).toHaveLength(1)
})

describe('an API with its own login', () => {
  beforeEach(() => {
    api.on('login', (res, { body }) => {
      const { email, password } = JSON.parse(body)
      sendJson(res, { access: 'expired', refresh: email }, password === 'right' ? 200 : 401)
    })
    api.on('refresh', (res, { body }) => sendJson(res, { access: JSON.parse(body).refresh }))
    api.on('me', (res, { headers }) => {
      const name = headers.authorization.slice('Bearer '.length)
      sendJson(res, { name }, name === 'expired' ? 401 : 200)
    })
  })

  async function signIn(page, email, password = 'right') {
    await page.getByLabel('Email').fill(email)
    await page.getByLabel('Password').fill(password)
    await page.click('text=Sign in')
  }

  it('sends a visitor to sign in, outlasts their token, and signs them out', async () => {
    const page = await open('/member')
    await signIn(page, 'a@example.com', 'wrong')
    await textsOf(page, 'form p').toEqual(['That did not work. Check your email and password.'])
    await signIn(page, 'a@example.com')
    await textsOf(page, 'p').toEqual(['Hello, a@example.com Sign out'])

    expect(await (await page.reload()).text()).toContain('Hello, a@example.com')
    await hydrated(page)
    await page.click('text=Sign out')
    await textsOf(page, 'button').toEqual(['Sign in'])
    expect([api.callsTo('refresh').length, await page.context().cookies()]).toEqual([1, []])
  })

  it('shows a second visitor nothing of the first, and notices a session that has ended', async () => {
    const page = await open('/sign-in')
    await signIn(page, 'a@example.com')
    await textsOf(page, 'p').toEqual(['Hello, a@example.com Sign out'])
    await page.navigate('/sign-in')
    await signIn(page, 'b@example.com')
    await textsOf(page, 'p').toEqual(['Hello, b@example.com Sign out'])

    await page.evaluate(() => fetch('/api/session', { method: 'DELETE' }).then(() => window.useNuxtApp().callHook('app:data:refresh')))
    await textsOf(page, 'button').toEqual(['Sign in'])
  })
})

it('a WebSocket opens with a fetched token, and closes with its page', async () => {
  const sockets = new WebSocketServer({ server: api.server }).on('connection', (socket, { url }) => socket.send(`42 for ${url}`))
  onTestFinished(() => sockets.close())
  api.json('socket-tokens', { url: `ws://127.0.0.1:${api.port}/prices`, token: 'brief' })
  const page = await open('/prices')
  await textsOf(page, 'p').toEqual(['42 for /prices?token=brief'])

  await page.navigate('/sign-up')
  await expect.poll(() => sockets.clients.size).toBe(0)
})

it('those files type-check', { timeout: 180_000 }, async () => {
  const cwd = fixturePath('guide')
  await run(process.execPath, [NUXT, 'prepare'], cwd, env)
  const checked = await run(process.execPath, [join(ROOT, 'node_modules/vue-tsc/bin/vue-tsc.js'), '--noEmit', '--listFiles'], cwd)
    .catch(error => Promise.reject(new Error(error.message.replace(/^\/.*\n/gm, ''))))
  for (const file of ['app/pages/sign-up.vue', 'server/plugins/member.ts']) expect(checked).toContain(file)
})
