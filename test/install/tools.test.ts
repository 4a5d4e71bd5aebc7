import { beforeAll, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useFreshApp } from '../support/install'
import { VERSIONS } from '../support/versions'

// The recipes of docs/guide/other-tools.md that need Nuxt 4.

const packages = { 'pinia': '4', '@pinia/nuxt': '1', '@pinia/colada': '1', '@pinia/colada-nuxt': '1', '@nuxt/ui': '4', 'tailwindcss': '4' }
// npm cannot settle vue-router's optional peer, which asks for a later Colada than there is.
const app = useFreshApp({ nuxt: VERSIONS.nuxt4, node: '24', manager: 'pnpm', layers: ['tools'], packages })

let server
beforeAll(async () => void (server = await app.serveBuilt()))

it('they type-check', () => expect(app.exec('nuxt', 'typecheck')).resolves.not.toContain('error TS'))

it.each(['/colada', '/own-fetch'])('%s is rendered with one request, and has its data in the payload once', async (path) => {
  const page = await app.open(server, path)
  expect(await page.text('p')).toBe('First')

  const payload = /id="__NUXT_DATA__"[^>]*>([^<]*)/.exec(page.html)[1]
  expect(payload.match(/"title":/g)).toHaveLength(1)
  expect(payload.match(/First/g)).toHaveLength(1)
  expect([app.api.calls.length, page.problems]).toEqual([1, []])
})

it('a form of Nuxt UI shows the API\'s message until its field is edited', async () => {
  app.api.on('posts', res => sendJson(res, { errors: { title: ['Too short'] } }, 422))
  const page = await app.open(server, '/new-post')
  await page.click('text=Save')
  await expect.poll(() => page.text('form')).toContain('Too short')
  expect(await page.getAttribute('input', 'aria-invalid')).toBe('true')

  await page.fill('input', 'A longer title')
  await expect.poll(() => page.text('form')).not.toContain('Too short')
})
