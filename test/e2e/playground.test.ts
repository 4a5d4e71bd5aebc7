import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createPage, setup } from '@nuxt/test-utils/e2e'
import { afterAll, expect, it } from 'vitest'
import { hydrated, launchOptions } from '../support/browser'
import { ROOT } from '../support/build'
import { freePort, listen, startProcess } from '../support/server'

const port = await freePort()
const devArguments = ['run', 'dev', '--', '--host', '127.0.0.1', '--port', String(port)]
const dev = await startProcess('npm', devArguments, { cwd: ROOT, ready: /Nitro server built/ })
afterAll(() => dev.close())

await setup({
  rootDir: join(ROOT, 'playground'),
  host: `http://127.0.0.1:${port}`,
  browser: true,
  browserOptions: { type: 'chromium', launch: launchOptions() },
})

it('the README\'s command opens a playground in which each page works, beside its code', { timeout: 240_000 }, async () => {
  const page = await createPage()
  const visit = async (path) => {
    await page.goto(`http://127.0.0.1:${port}${path}`, { timeout: 90_000 })
    await hydrated(page)
    const source = readFileSync(join(ROOT, 'playground/pages', `${path.slice(1) || 'index'}.vue`), 'utf8')
    expect(await page.locator('aside code').first().textContent()).toBe(source.trim())
  }
  const shows = text => expect.poll(() => page.textContent('main'), { timeout: 15_000 }).toContain(text)

  // Vite finds a page's dependencies on the first visit, and reloads.
  await visit('/form')
  await page.waitForTimeout(3000)

  await visit('/')
  await shows('Notes on caching, part 1')
  await Promise.all([page.waitForSelector('.spinner'), page.click('button:text("Fetch it again")')])

  await visit('/list')
  await page.click('button:text("Load more")')
  await shows('10 of 18 posts')

  await visit('/search')
  await page.locator('input').pressSequentially('hooks')
  await expect.poll(() => page.locator('li').count()).toBe(3)

  await visit('/form')
  await page.fill('[aria-label=Email]', 'taken@example.com')
  await page.click('button:text("Send")')
  await shows('Choose a file')
  await page.setInputFiles('[type=file]', { name: 'a.bin', mimeType: 'application/octet-stream', buffer: Buffer.alloc(2_000_000) })
  await page.click('button:text("Send")')
  await shows('That address is taken.')
  await page.fill('[aria-label=Email]', 'a@example.com')
  await page.click('button:text("Send")')
  await shows('The API got 2000')
  expect(await page.locator('progress').evaluate(bar => bar.position)).toBe(1)

  await visit('/live')
  for (const [title, count] of [['One', 2], ['Two', 3], ['Three', 3]]) {
    await page.fill('[aria-label=Title]', title)
    await page.click('button:text("Add")')
    await shows(`${title} (saving)`)
    await expect.poll(() => page.textContent('main')).not.toContain('(saving)')
    expect(await page.locator('main li').count()).toBe(count)
  }
  await shows('The API has refused that one.')
  await page.click('button:text("Start a job")')
  await shows('is 100% done')

  await visit('/sign-in')
  await page.click('button:text("Sign in")')
  await shows('Refreshes so far: 1')
  await page.click('button:text("Sign out")')
  await shows('Signed out')

  await visit('/stream')
  await page.click('button:text("Listen")')
  await shows('the moment that the API sends it.')

  await visit('/cache')
  for (const status of ['stored', 'partyline; hit']) {
    await page.click('button:text("Ask")')
    await shows(status)
  }

  await visit('/typed')
  await page.fill('input', '0')
  await shows('path.id: must be >= 1')

  await visit('/graphql')
  await page.click('button:has-text("hooks")')
  await shows('hooks: 1')

  await visit('/mocks')
  await shows('From a handler')
  for (const [id, text] of [['2', 'From a recording'], ['3', 'Title 1: Body 1'], ['4', '404']]) {
    await page.fill('input', id)
    await shows(text)
  }
})

it('warns in dev when a call sets a configured header', async () => {
  const body = '{"path":"posts/1","headers":{"Authorization":"mine"}}'
  await fetch(`http://127.0.0.1:${port}/api/__api_party/jsonPlaceholder`, { method: 'POST', body })
  await expect.poll(() => dev.log).toContain('set the header "authorization", but the configured value is sent')
})

it('its API insists on the token', async () => {
  // Not imported at the top: its tsconfig exists only once the playground has started.
  const { createDemoApi } = await import('../../playground/modules/demo-api/server')
  const api = await listen(createDemoApi())
  expect((await fetch(`${api.origin}/posts/1`)).status).toBe(401)
  await api.close()
})
