import { beforeAll, describe, expect, it } from 'vitest'
import { useFreshApp } from '../support/install'
import { VERSIONS } from '../support/versions'

const packages = { 'nuxt-security': '2', 'nuxt-csurf': '1' }
const setup = { nuxt: VERSIONS.nuxt4, node: '24', layers: ['guarded'], packages }
const app = useFreshApp(setup)

it('type-checks beside nuxt-security and nuxt-csurf', () => expect(app.exec('nuxt', 'typecheck')).resolves.not.toContain('error TS'))

describe.each(['serveBuilt', 'serveDev'])('%s, beside nuxt-security and nuxt-csurf with their defaults', (serve) => {
  let server
  beforeAll(async () => {
    server = await app[serve](app.variables('open'))
    return () => server.close()
  })

  async function inBrowser(scenario) {
    const page = await app.open(server, '/calls')
    await page.waitForFunction(() => window.$open)
    return page.evaluate(scenario)
  }

  it('renders a first visit, which has no token yet, and calls from the browser', () => app.expectToWork(server))

  it('leaves both guards in force', async () => {
    const forged = await fetch(`${server.origin}/api/__api_party/shop`, { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"path":"posts"}' })
    expect([forged.status, forged.statusText]).toEqual([403, 'CSRF Token Mismatch'])
    expect(app.api.calls).toEqual([])

    expect(await inBrowser(async () => (await window.$shop.safe('posts', { method: 'POST', body: { title: '<script>alert(1)</script>' } })).status)).toBe(400)
    expect(app.api.calls).toEqual([])
  })

  it('sends each kind of call with the token, and keeps the token from the API', async () => {
    const statuses = await inBrowser(async () => {
      const form = new FormData()
      form.set('file', new File([new Uint8Array(1_500_000).fill(65)], 'a.txt'))
      const results = [
        await window.$open.safe('path', { method: 'PUT', body: { a: 1 } }),
        await window.$open.safe('upload', { method: 'POST', body: form, onUploadProgress() {} }),
        await window.$shop.safe('posts/own', { $fetch: window.$csrfFetch, query: { userId: 'a<b & c' } }),
      ]
      return results.map(({ status }) => status)
    })
    expect(statuses).toEqual([200, 200, 200])

    const [put, upload, own] = app.api.calls
    expect(String(put.body)).toBe('{"a":1}')
    expect(upload.body.includes(Buffer.alloc(1_500_000, 65))).toBe(true)
    expect(own.query.get('userId')).toBe('a<b & c')
    expect(app.api.calls.filter(({ headers }) => headers['csrf-token'] || headers.cookie)).toEqual([])
  })
})

describe('beside nuxt-csurf on Nitro 3', () => {
  // There, nuxt-security 2's rate limiter fails every request, also in an app without this module.
  const config = { nitroLegacy: true, security: { enabled: false } }
  const onNitro3 = useFreshApp({ ...setup, packages: { ...packages, nitro: VERSIONS.nitro3 }, config })

  it('a first visit is rendered, and a forged call is refused', async () => {
    const server = await onNitro3.serveBuilt(onNitro3.variables('open'))
    await onNitro3.expectToWork(server)

    const forged = await fetch(`${server.origin}/api/__api_party/shop`, { method: 'POST', body: '{"path":"posts"}' })
    expect(forged.status).toBe(403)
  })
})
