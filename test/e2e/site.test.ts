import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { launchBrowser } from '../support/browser'
import { buildModule, ROOT, run } from '../support/build'
import { MANUAL, read } from '../support/docs'
import { freePort, startProcess } from '../support/server'

it('the site builds, lists every page, finds one, and asks no other host', { timeout: 240_000 }, async () => {
  await run('npm', ['run', 'docs:build'], ROOT)
  const port = await freePort()
  const site = await startProcess('npx', ['vitepress', 'preview', 'docs', '--port', String(port)], { cwd: ROOT, ready: /served at/ })
  const browser = await launchBrowser()
  onTestFinished(() => Promise.all([site.close(), browser.close()]))
  const page = await browser.newPage()
  const hosts = new Set()
  page.on('request', request => hosts.add(new URL(request.url()).host))

  await page.goto(`http://127.0.0.1:${port}/reference/devtools.html`, { waitUntil: 'networkidle' })
  expect(await page.locator('aside.VPSidebar a').count()).toBe(MANUAL.length - 1)
  expect(await page.locator('main img').evaluate(image => image.naturalWidth)).toBeGreaterThan(0)

  await page.getByRole('button', { name: 'Search' }).click()
  await page.locator('#localsearch-input').fill('sent twice')
  await page.locator('.result').first().click()
  await expect.poll(() => page.url()).toContain('/guide/troubleshooting.html#a-request-is-sent-twice')
  expect([...hosts].filter(Boolean)).toEqual([`127.0.0.1:${port}`])
})

it('the package holds the manual, with an index of all its pages', { timeout: 120_000 }, async () => {
  await buildModule()
  const listing = await run('npm', ['pack', '--dry-run', '--ignore-scripts'], ROOT)
  expect([...MANUAL, 'llms.txt'].filter(file => !listing.includes(` ${file}\n`))).toEqual([])
  expect(listing).not.toContain('.vitepress')

  const indexed = [...read('llms.txt').matchAll(/^- \[[^\]]+\]\(([^)]+)\)/gm)].map(([, page]) => page)
  expect(indexed.filter(page => existsSync(join(ROOT, page)))).toHaveLength(MANUAL.length - 1)
})
