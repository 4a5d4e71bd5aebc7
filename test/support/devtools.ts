/** Opens Nuxt DevTools as a page of its own, and the module's tab in it. */
export async function openTab(browser, appUrl, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 700 }, permissions: ['clipboard-read', 'clipboard-write'], ...options })
  await context.addInitScript(() => localStorage.setItem('nuxt-devtools-first-visit', 'false'))

  const page = await context.newPage()
  // DevTools asks to write files and run commands. The tab needs neither.
  await page.addLocatorHandler(page.getByRole('dialog').getByRole('button', { name: 'Cancel' }), button => button.click())
  await page.goto(`${appUrl}/__nuxt_devtools__/client/modules/custom-partyline`)
  const tab = page.frameLocator('iframe[src*="__partyline"]')
  await tab.getByRole('button', { name: 'Endpoints' }).waitFor({ timeout: 60_000 })
  return { page, tab, url: new URL(await page.getAttribute('iframe[src*="__partyline"]', 'src'), appUrl).href }
}
