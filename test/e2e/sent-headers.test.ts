import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { reachEnv } from '../support/reach'
import { useRig, WAYS } from '../support/rig'

const rig = useRig({ fixture: 'reach', env: reachEnv })

/** Sends one call through `$fetch` or `$plain`. Bodies that JSON cannot carry are made on the spot. */
function sendKind({ $plain }, { kind, url }) {
  const form = new FormData()
  form.set('a', '1')
  const options = {
    'a read': {},
    'an object': { method: 'POST', body: { a: 1 } },
    'JSON text': { method: 'PUT', body: '{"a":1}' },
    'plain text': { method: 'POST', body: 'a' },
    'an object as a form': { method: 'POST', body: { a: 1 }, headers: { 'content-type': 'application/x-www-form-urlencoded' } },
    'URLSearchParams': { method: 'POST', body: new URLSearchParams('a=1') },
    'FormData': { method: 'POST', body: form },
    'bytes': { method: 'POST', body: new Uint8Array(3) },
    'no body': { method: 'DELETE' },
    'its own Accept': { method: 'POST', body: { a: 1 }, headers: { accept: 'text/csv' } },
  }[kind]
  return url ? globalThis.$fetch(url, options) : $plain('a', options)
}

const KINDS = ['a read', 'an object', 'JSON text', 'plain text', 'an object as a form', 'URLSearchParams', 'FormData', 'bytes', 'no body', 'its own Accept']

/** The rows of the table in docs/reference/connections.md. */
const DOCUMENTED = ['user-agent', 'accept-encoding', 'accept-language', 'sec-fetch-mode']

function comparable({ headers }, kind) {
  const result = Object.fromEntries(Object.entries(headers).filter(([name]) => !DOCUMENTED.includes(name)))
  if (kind === 'plain text') delete result['content-type']
  if (kind === 'URLSearchParams') result['content-type'] = result['content-type'].replace(';charset=UTF-8', '')
  // Each encoder has a boundary of its own.
  if (kind === 'FormData') Object.assign(result, { 'content-type': result['content-type'].split(';')[0], 'content-length': 'any' })
  return result
}

it.each(KINDS)('for %s, the API gets the headers that `$fetch` would send, on every way in', async (kind) => {
  await rig.run({ side: 'ssr' }, sendKind, { kind, url: `${rig.api.url}/a` })
  const expected = comparable(rig.api.last, kind)
  expect(expected.accept).toBeDefined()

  for (const way of WAYS) {
    await rig.run(way, sendKind, { kind })
    expect(comparable(rig.api.last, kind), JSON.stringify(way)).toEqual(expected)
  }
})

describe.each(WAYS)('for $side over $transport', (way) => {
  it('an API that redirects a failed write unless JSON is accepted answers 422', async () => {
    rig.api.on('users', (res, { headers }) => headers.accept === 'application/json' ? sendJson(res, {}, 422) : res.writeHead(302, { location: 'form' }).end())
    expect(await rig.call(way, 'plain', 'users', { method: 'POST', body: { name: '' } })).toMatchObject({ status: 422 })
  })

  it('configured headers win over the defaults', async () => {
    await rig.call(way, 'versioned', 'a', { method: 'POST', body: {} })
    expect(rig.api.last.headers).toMatchObject({ 'accept': 'application/vnd.shop+json', 'user-agent': 'Shop' })
  })
})

it('a call without a visitor, and a token request, name the module', async () => {
  rig.other.json('token', { access_token: 'a' })
  await rig.nitro(({ $oauth }) => $oauth('a'))
  expect([rig.other.last, rig.api.last].map(({ headers }) => headers['user-agent'])).toEqual(['nuxt-partyline', 'nuxt-partyline'])
})

describe('with `cookies`', () => {
  const TYPED = { 'sec-fetch-site': 'none' }
  const LINKED = { 'sec-fetch-site': 'cross-site', 'referer': 'https://other.test/' }
  const HIDDEN = { 'sec-fetch-site': 'cross-site' }
  const POSTED = { ...LINKED, origin: 'https://other.test' }

  async function sourceOf(side, method, headers, id = 'session') {
    await rig.call({ side }, id, 'me', { method }, { headers })
    const { origin, referer } = rig.api.last.headers
    return { origin, referer }
  }
  const theApp = () => ({ origin: rig.app.origin, referer: `${rig.app.origin}/` })

  it.each([{}, TYPED, LINKED, HIDDEN, POSTED])('a read from SSR names the app, after a visit with %j', async (headers) => {
    expect(await sourceOf('ssr', 'GET', headers)).toEqual(theApp())
  })

  it('it keeps a `Referer` in the app, and has the scheme that a reverse proxy tells', async () => {
    const headers = { 'host': 'shop.test', 'x-forwarded-proto': 'https', 'referer': 'https://shop.test/cart' }
    expect(await sourceOf('ssr', 'GET', headers)).toEqual({ origin: 'https://shop.test', referer: 'https://shop.test/cart' })
  })

  it.each([{}, TYPED, LINKED, HIDDEN, POSTED])('a write says no more than the visit with %j did', async (headers) => {
    const { origin, referer } = headers
    for (const side of ['ssr', 'nitro']) expect(await sourceOf(side, 'POST', headers)).toEqual({ origin, referer })
  })

  it.each([
    { headers: { x_http_method_override: 'DELETE' } },
    { query: { _method: 'DELETE' } },
  ])('so does a read with the override %j', async (options) => {
    await rig.call({ side: 'ssr' }, 'session', 'me', options, { headers: HIDDEN })
    expect([rig.api.last.headers.origin, rig.api.last.headers.referer]).toEqual([undefined, undefined])
  })

  it('a Nitro route\'s read names the app only if no other site has asked', async () => {
    expect(await sourceOf('nitro', 'GET', TYPED)).toEqual(theApp())
    expect(await sourceOf('nitro', 'GET', HIDDEN)).toEqual({})
    expect(await sourceOf('nitro', 'GET', LINKED)).toEqual({ referer: LINKED.referer })
  })

  it('an endpoint without them names nobody', async () => {
    expect(await sourceOf('ssr', 'GET', TYPED, 'plain')).toEqual({})
  })
})
