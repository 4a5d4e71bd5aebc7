import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { openTab } from '../support/devtools'
import { useFreshApp } from '../support/install'

const TEST_TOOLS = { '@nuxt/test-utils': '4', '@vue/test-utils': '2', 'happy-dom': '21', 'vitest': '4', 'h3': '1' }

export const TITLE = 'Nuxt $nuxt on Node $node, with $manager from the $source'

/** What must work however the module is installed. */
export function testInstall(setup) {
  const app = useFreshApp({ ...setup, packages: { ...setup.packages, ...setup.mocks && TEST_TOOLS } })
  const isTyped = !!setup.layers?.includes('typed')

  it('type-checks', async () => {
    await app.exec('nuxt', 'typecheck')
    expect(existsSync(join(app.cwd, 'node_modules/openapi-typescript'))).toBe(isTyped)
  })

  it('works built', async () => {
    const server = await app.serveBuilt()
    await app.expectToWork(server)
    await app.expectPool(server)
    expect(existsSync(join(server.output, 'server/node_modules/undici'))).toBe(false)
    // One named request serves both sides.
    expect(await (await fetch(`${server.origin}/api/titles`)).json()).toEqual(['First', 'Hello'])
    expect(await (await fetch(`${server.origin}/named`)).text()).toContain('<p>First</p>')
    if (isTyped) await app.expectSchemaToHold(server)
    if (setup.layers?.includes('streamed')) await app.expectLateCookieToHold(server)
  })

  it('works in dev, with its tab in DevTools', async () => {
    const server = await app.serveDev()
    onTestFinished(() => server.close())
    await app.expectToWork(server)

    const { tab } = await openTab(app.browser, server.origin)
    await expect.poll(() => tab.locator('tbody').textContent()).toMatch(/Nitro.*Browser.*POST \/v1\/posts.*SSR/s)

    writeFileSync(join(app.cwd, 'server/api/later.ts'), 'export default defineEventHandler(() => $shop(\'posts/later\'))')
    await expect.poll(() => fetch(`${server.origin}/api/later`).then(({ status }) => status), { timeout: 60_000, interval: 500 }).toBe(200)
    await expect.poll(() => tab.locator('main').textContent(), { timeout: 4000 }).toContain('posts/later')
    if (isTyped) await app.expectSchemaToHold(server)
  })

  it('says what to install for OpenTelemetry', async () => {
    const layer = join(app.cwd, 'layers/traced')
    onTestFinished(() => rmSync(layer, { recursive: true }))
    mkdirSync(layer, { recursive: true })
    writeFileSync(join(layer, 'nuxt.config.ts'), 'export default { apiParty: { server: { openTelemetry: true } } }')
    await expect(app.exec('nuxt', 'prepare')).rejects.toThrow('npm install @opentelemetry/api')
  })

  if (!isTyped) {
    it('says what to install when a schema is added', async () => {
      app.add('typed', 'layers/typed')
      await expect(app.exec('nuxt', 'prepare')).rejects.toThrow('npm install --save-dev openapi-typescript')
    })
  }

  if (setup.mocks) {
    it('runs the docs\' tests with mocks', { timeout: 600_000 }, async () => {
      app.add('mocked')
      expect(await app.exec('vitest', 'run', '--no-file-parallelism')).toMatch(/Tests +5 passed/)
    })
  }
}
