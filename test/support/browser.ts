import { chromium } from 'playwright-core'
import { findTool } from './tools'

export function launchOptions() {
  return { executablePath: findTool('chromium'), args: ['--disable-background-networking', '--disable-component-update', '--disable-quic', '--disable-sync', '--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost'] }
}

export function launchBrowser() {
  return chromium.launch(launchOptions())
}

export function hydrated(page) {
  return page.waitForFunction(() => window.useNuxtApp?.().isHydrating === false, undefined, { polling: 10 })
}

/** Opens a page for a new visitor. `problems` collects uncaught errors and hydration mismatches, `requests` all that it asks for. */
export async function openPage(browser, url, { cookies, ...options } = {}) {
  const context = await browser.newContext(options)
  if (cookies) await context.addCookies(Object.entries(cookies).map(([name, value]) => ({ name, value, url: new URL(url).origin })))

  const page = Object.assign(await context.newPage(), {
    problems: [],
    requested: [],
    text: selector => page.locator(selector).textContent(),
    json: async selector => JSON.parse(await page.text(selector)),
    navigate: path => page.evaluate(to => window.useNuxtApp().$router.push(to).then(() => {}), path),
  })
  page.on('pageerror', error => page.problems.push(error.message))
  page.on('console', message => /hydration/i.test(message.text()) && page.problems.push(message.text()))
  page.on('request', request => page.requested.push(`${request.method()} ${new URL(request.url()).pathname}`))

  page.html = await (await page.goto(url)).text()
  await hydrated(page)
  return page
}
