import { request } from 'node:http'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { IS_NITRO_3 } from '../support/hosts'
import { override, useRig } from '../support/rig'

describe.each(['', '/shop'])('beside a route rule for every path, with the base URL "%s/" set at start-up,', (base) => {
  const env = ({ api }) => ({ NUXT_APP_BASE_URL: `${base}/`, ...override('metered', 'URL', api.url) })
  const rig = useRig({ fixture: 'ruled', base, env })
  const policiesOf = ({ headers }) => headers['content-security-policy'].split(', ')

  it('the API\'s page runs no script', async () => {
    rig.api.reply('page', 200, { 'content-type': 'text/html' }, '<p>still</p><script>document.body.innerHTML = "<p>ran"</script>')
    const page = await rig.open('/blank')

    await page.goto(`${rig.app.origin}${base}/api/__api_party/plainPath/proxy/page`)

    expect(await page.text('p')).toBe('still')
  })

  it.each([10, 1_000_000])('the app\'s headers and ours both hold, for %i bytes', async (size) => {
    rig.api.reply('a', 200, { vary: 'X-Tenant' }, Buffer.alloc(size))

    const reply = await rig.get('plainPath', 'a')

    expect(policiesOf(reply)).toEqual(['img-src \'self\'', 'sandbox'])
    expect(reply.headers).toMatchObject({ 'x-content-type-options': 'nosniff', 'vary': 'x-theme, X-Tenant' })
    expect([reply.headers['cdn-cache-control'], reply.bytes.length]).toEqual(['max-age=600', size])
  })

  it('`Vary: *` stands alone', async () => {
    rig.api.reply('a', 200, { vary: '*' })
    expect((await rig.get('plainPath', 'a')).headers.vary).toBe('*')
  })

  it.each([
    ['a personal reply', () => rig.get('sessionPath', 'a'), 'private'],
    ['the proxy\'s own error', () => rig.get('unknown', 'a'), 'no-store'],
  ])('%s is kept from shared caches', async (_name, ask, expected) => {
    const { headers } = await ask()
    expect([headers['cache-control'], headers['cdn-cache-control']]).toEqual([expected, undefined])
  })

  it('that holds after a hook on every response, too', async () => {
    await rig.nitro(({ hook }, isNitro3) => {
      const late = { 'content-security-policy': 'font-src \'self\'', 'cache-control': 'public, max-age=5' }
      for (const [name, value] of Object.entries(late)) {
        if (isNitro3) hook('response', ({ headers }) => headers.set(name, value))
        else hook('beforeResponse', event => event.node.res.setHeader(name, value))
      }
    }, IS_NITRO_3)

    const reply = await rig.get('sessionPath', 'a')

    expect(policiesOf(reply)).toEqual(['font-src \'self\'', 'sandbox'])
    expect(reply.headers['cache-control']).toBe('private, max-age=5')
  })

  it('`visitorLimit` counts calls from the browser, SSR and Nitro', async () => {
    const statuses = []
    for (const side of ['ssr', 'nitro', 'browser']) statuses.push((await rig.call({ side }, 'metered', 'a')).status)
    expect(statuses).toEqual([200, 200, 429])
  })

  it('gzip passes as it is', async () => {
    const packed = gzipSync('text')
    rig.api.reply('a', 200, { 'content-encoding': 'gzip' }, packed)
    expect((await rig.get('plainPath', 'a', { headers: { 'accept-encoding': 'gzip' } })).bytes).toEqual(packed)
  })

  it.each([10, 3_000_000])('an upload of %i bytes arrives', async (size) => {
    await rig.get('plainPath', 'a', { method: 'PUT', headers: { 'content-type': 'image/png' }, body: Buffer.alloc(size) })
    expect(rig.api.last.body.length).toBe(size)
  })

  it('a visitor who leaves ends the call', async () => {
    rig.api.hang('a')
    const outgoing = request(`${rig.app.origin}${base}/api/__api_party/plainPath/proxy/a`).on('error', () => {}).end()
    await expect.poll(() => rig.api.calls).toHaveLength(1)

    outgoing.destroy()

    await expect.poll(() => rig.api.last.aborted).toBe(true)
  })
})
