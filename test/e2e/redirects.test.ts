import { afterAll, describe, expect, it } from 'vitest'
import { startApi } from '../support/api'
import { override, SECRETS, useRig, WAYS } from '../support/rig'

const unlisted = await startApi()
afterAll(() => unlisted.close())

const rig = useRig({ env: ({ other }) => override('session', 'ALLOWED_REDIRECTS', other.origin) })

describe.each(WAYS)('a redirect for $side over $transport', (way) => {
  it.each([
    [301, 'POST', 'GET'],
    [302, 'POST', 'GET'],
    [302, 'PUT', 'PUT'],
    [303, 'PUT', 'GET'],
    [307, 'POST', 'POST'],
    [308, 'POST', 'POST'],
  ])('with %i turns %s into %s, and keeps the secrets inside the endpoint', async (status, method, next) => {
    const location = `/v1/new?page=2&api_key=${SECRETS.key}`
    rig.api.reply('old', status, { location })
    expect(await rig.call(way, 'shop', 'old', { method, body: { a: 1 } })).toMatchObject({ status: 200, attempts: 1 })
    const { last } = rig.api
    expect(last).toMatchObject({ method: next, url: location, headers: { authorization: `Bearer ${SECRETS.token}` } })
    expect([String(last.body), last.headers['content-type']]).toEqual(next === 'GET' ? ['', undefined] : ['{"a":1}', 'application/json'])
  })

  it('out of the endpoint is refused', async () => {
    for (const location of [`${unlisted.url}/a`, '/admin', '/v1/..%2fadmin', 'file:///etc/hostname', 'http://[']) {
      rig.api.reply('old', 302, { location })
      const result = await rig.call(way, 'session', 'old')
      expect(result).toMatchObject({ status: 502, code: 'REDIRECT_REFUSED' })
      expect(JSON.stringify(result)).not.toContain('127.0.0.1')
    }
    expect([rig.api.calls.length, unlisted.calls.length]).toEqual([5, 0])
  })

  it('to a listed origin carries no secret and no cookie, either way', async () => {
    await rig.nitro(({ hook }) => hook('api-party:request', ({ options }) => {
      options.headers.set('x-user-token', 'from-a-hook')
      options.query.sig = 'hooked'
    }))
    rig.api.on('old', (res, call) => {
      const location = `${rig.other.url}/file${call.url.slice(7)}&t=${SECRETS.token}&signature=theirs`
      res.writeHead(302, { location, 'set-cookie': 'hop=1' }).end()
    })
    rig.other.json('file', 'content', 200, { 'set-cookie': 'planted=1' })

    expect((await rig.call(way, 'session', 'old', { headers: { 'x-own': '1' } }, { headers: { cookie: 'sid=1' } })).data).toBe('content')
    expect(rig.other.last.url).toBe('/v1/file?signature=theirs')
    const harmless = /^(?:host|connection|accept.*|user-agent|sec-fetch-mode)$/
    expect(Object.keys(rig.other.last.headers).filter(name => !harmless.test(name))).toEqual([])
    expect([rig.cookies.hop, rig.cookies.planted]).toEqual(['1', undefined])
  })

  it('back from another server gets no secrets', async () => {
    rig.api.reply('old', 302, { location: `${rig.other.url}/bounce` })
    rig.other.reply('bounce', 302, { location: `${rig.api.url}/chosen` })
    await rig.call(way, 'session', 'old')
    expect([rig.api.last.url, rig.api.last.headers.authorization]).toEqual(['/v1/chosen', undefined])
  })

  it('in a loop ends', async () => {
    rig.api.reply('loop', 302, { location: 'loop' })
    expect(await rig.call(way, 'shop', 'loop')).toMatchObject({ status: 502, code: 'REDIRECT_REFUSED' })
    expect(rig.api.calls).toHaveLength(11)
  })

  it('that needs a streamed body again is refused', async () => {
    rig.api.reply('old', 307, { location: 'new' })
    const code = await rig.run(way, async ({ $shop }) => {
      const { error } = await $shop.safe('old', { method: 'POST', body: new Blob([new Uint8Array(2_000_000)]) })
      return error.data.code
    })
    expect(code).toBe('REDIRECT_REFUSED')
    expect(rig.api.calls).toHaveLength(1)
  })

  it('is handed to the caller with `redirect: \'manual\'`', async () => {
    rig.api.reply('old', 302, { location: `${rig.api.url}/new?a=1&api_key=${SECRETS.key}` })
    const id = way.transport === 'path' ? 'manualPath' : 'manual'
    const result = await rig.call(way, 'manual', 'old')
    expect(result).toMatchObject({ status: 302, headers: { location: `/api/__api_party/${id}/proxy/new?a=1` } })
    expect(rig.api.calls).toHaveLength(1)
  })
})

it('relays a manual redirect as it is to other clients, and a browser can follow it', async () => {
  rig.api.reply('old', 302, { location: 'new' })
  expect((await rig.post('manual', { path: 'old' })).status).toBe(302)
  expect(await (await fetch(`${rig.app.origin}/api/__api_party/manualPath/proxy/old`)).json()).toMatchObject({ path: 'new' })
})

describe('a secret that the API echoes', () => {
  const { key, token, header } = SECRETS
  const encoded = [...key].map(letter => `%${letter.charCodeAt(0).toString(16)}`).join('')

  it.each([
    ['the path', `/v1/keys/${key}/next`],
    ['the path, encoded', `/v1/${encoded}`],
    ['a path parameter', `/v1/next;token=${token}`],
    ['the path, in capitals', `/v1/${header.toUpperCase()}`],
    ['a host', `https://${key.toUpperCase()}.test/`],
    ['an address for mail', `mailto:${key}@a.test`],
  ])('in %s reaches no header', async (_name, url) => {
    rig.api.json('a', {}, 201, { 'location': url, 'content-location': url, 'link': `<${url}>; rel="next", <b>; rel="prev"` })
    const { headers } = await rig.post('shop', { path: 'a' })
    expect(headers.location).toBeUndefined()
    expect(headers['content-location']).toBeUndefined()
    expect(headers.link).toBe('</api/__api_party/shop/proxy/b>; rel="prev"')
  })

  it('in a link\'s parameters takes those with it, but for the relation', async () => {
    rig.api.json('a', {}, 200, { link: `<b>; anchor="?api_key=${key}"; rel=next, <c>; rel="${token}", <d>; title="plain"` })
    const { headers } = await rig.post('shop', { path: 'a' })
    const links = headers.link.replaceAll('/api/__api_party/shop/proxy/', '')
    expect(links).toBe('<b>; rel="next", <c>, <d>; title="plain"')
  })

  it('does not keep a redirect inside the endpoint from being followed', async () => {
    rig.api.reply('a', 302, { location: `/v1/keys/${key}` })
    expect((await rig.post('shop', { path: 'a' })).status).toBe(200)
    expect(rig.api.last.path).toBe(`keys/${key}`)
  })

  it('stays if the call\'s own path holds it, as with a tenant\'s name', async () => {
    rig.api.json(`${header}/posts`, {}, 201, { location: 'posts/1' })
    expect((await rig.post('shop', { path: `${header}/posts` })).headers.location).toBe(`/api/__api_party/shop/proxy/${header}/posts/1`)
  })
})
