// Tabs stay open across a deployment, so the route must go on answering the browser client of 0.1.0 (commit c60c3d0).
// The requests are written out as that client sends them. Do not bring them in line with a newer client.
import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { override, SECRETS, useRig } from '../support/rig'
import { rawRequest } from '../support/server'

const rig = useRig({ env: ({ other }) => override('shop', 'ALLOWED_URLS', other.url) })

const JSON_TYPE = 'application/json'
const TEXT_TYPE = 'text/plain;charset=UTF-8'
const FORM_TYPE = 'application/x-www-form-urlencoded'
const MULTIPART_TYPE = 'multipart/form-data; boundary=----WebKitFormBoundary0123456789abcdef'
const MULTIPART = [
  '------WebKitFormBoundary0123456789abcdef',
  'Content-Disposition: form-data; name="file"; filename="a.txt"',
  'Content-Type: text/plain',
  '',
  'é',
  '------WebKitFormBoundary0123456789abcdef--',
  '',
].join('\r\n')
const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))

/** The bodies that travel as they are, with the type that the client or the browser gives them. */
const RAW_BODIES = [
  ['text', TEXT_TYPE, 'é\r\n😀'],
  ['an empty text', TEXT_TYPE, ''],
  ['JSON that the caller has serialized', JSON_TYPE, '{ "a": 1 }'],
  ['a form', FORM_TYPE, 'a=%C3%A9+%26&a=2'],
  ['a multipart form', MULTIPART_TYPE, MULTIPART],
  ['a file', 'image/png', ALL_BYTES],
  ['bytes without a type', undefined, ALL_BYTES],
]

/** Sends a request to the route, with the headers that a browser adds to a page's `fetch`. */
function send(method, target, headers, body) {
  const browser = {
    'accept': '*/*',
    'accept-language': 'de',
    'referer': `${rig.app.origin}/`,
    'sec-fetch-dest': 'empty',
    'sec-fetch-mode': 'cors',
    'sec-fetch-site': 'same-origin',
    ...!['GET', 'HEAD'].includes(method) && { origin: rig.app.origin },
  }
  const given = Object.entries({ ...browser, 'x-api-party-client': '1', ...headers }).filter(([, value]) => value !== undefined)
  return rawRequest(rig.app.origin, `/api/__api_party/${target}`, { method, headers: Object.fromEntries(given), body })
}

const postEnvelope = (id, envelope, headers) => send('POST', id, { 'content-type': JSON_TYPE, ...headers }, envelope)

function received() {
  const { method, url, headers, body } = rig.api.last
  return { method, url, type: headers['content-type'], body }
}

describe('the POST transport', () => {
  it('sends a call without a body', async () => {
    rig.api.json('posts/1', { id: 1 }, 200, { 'x-total-count': '7' })

    const reply = await postEnvelope('shop', '{"path":"/posts/1","method":"GET","query":"ids=1&ids=%C3%A9","headers":{"x-own":"1"}}')

    expect(reply).toMatchObject({ status: 200, text: '{"id":1}', headers: { 'content-type': JSON_TYPE, 'x-total-count': '7' } })
    expect(received()).toEqual({ method: 'GET', url: `/v1/posts/1?ids=1&ids=%C3%A9&api_key=${SECRETS.key}`, body: Buffer.alloc(0) })
    expect(rig.api.last.headers).toMatchObject({ 'x-own': '1', 'authorization': `Bearer ${SECRETS.token}` })
  })

  it.each(['{"title":"é","tags":[1]}', '[1,2]', '0', 'false', 'null'])('sends the JSON body %s in the envelope', async (json) => {
    const reply = await postEnvelope('plain', `{"path":"posts","method":"PUT","headers":{},"body":${json}}`)

    expect(reply.status).toBe(200)
    expect(received()).toEqual({ method: 'PUT', url: '/v1/posts', type: JSON_TYPE, body: Buffer.from(json) })
  })

  it.each(RAW_BODIES)('sends %s beside x-api-party-call', async (_name, type, body) => {
    const call = '%7B%22path%22%3A%22files%22%2C%22method%22%3A%22PUT%22%2C%22query%22%3A%22a%3D%2526%22%2C%22headers%22%3A%7B%7D%7D'

    const reply = await send('POST', 'plain', { 'content-type': type, 'x-api-party-call': call }, body)

    expect(reply.status).toBe(200)
    expect(received()).toEqual({ method: 'PUT', url: '/v1/files?a=%26', type, body: Buffer.from(body) })
  })

  it('sends the call\'s own content type inside x-api-party-call, and its guess outside', async () => {
    const call = encodeURIComponent('{"path":"files","method":"POST","headers":{"content-type":"application/xml"}}')

    await send('POST', 'plain', { 'content-type': TEXT_TYPE, 'x-api-party-call': call }, '<a/>')

    expect(received()).toEqual({ method: 'POST', url: '/v1/files', type: 'application/xml', body: Buffer.from('<a/>') })
  })

  it('names `baseURL` in a header of the call', async () => {
    await postEnvelope('shop', `{"path":"a","method":"GET","headers":{"shop-endpoint-url":"${rig.other.url}"}}`)

    expect(rig.other.calls.map(call => call.path)).toEqual(['a'])
  })

  it('reads the status and length of a HEAD from x-api-party-reply', async () => {
    rig.api.reply('file', 200, { 'content-type': 'image/png', 'content-length': '1234' })

    const reply = await postEnvelope('plain', '{"path":"file","method":"HEAD","headers":{}}')

    expect(rig.api.last.method).toBe('HEAD')
    expect(reply).toMatchObject({ status: 200, text: '' })
    expect(JSON.parse(reply.headers['x-api-party-reply'])).toEqual({ status: 200, length: '1234' })
  })
})

describe('the path transport', () => {
  it('names the call\'s headers in x-api-party-headers', async () => {
    const headers = { 'accept': 'text/csv', 'x-own': '1', 'x-unnamed': '1', 'x-api-party-headers': 'accept,x-own' }

    const reply = await send('GET', 'shopPath/proxy/posts/a%2Fb?ids=1&ids=%C3%A9', headers)

    expect(reply.status).toBe(200)
    expect(rig.api.last.url).toBe(`/v1/posts/a%2Fb?ids=1&ids=%C3%A9&api_key=${SECRETS.key}`)
    expect(rig.api.last.headers).toMatchObject({ 'accept': 'text/csv', 'x-own': '1', 'authorization': `Bearer ${SECRETS.token}` })
    expect(rig.api.last.headers).not.toHaveProperty('x-unnamed')
  })

  it('writes a comma for a call without headers', async () => {
    await send('DELETE', 'plainPath/proxy/posts/1', { 'x-unnamed': '1', 'x-api-party-headers': ',' })

    expect(received()).toEqual({ method: 'DELETE', url: '/v1/posts/1', body: Buffer.alloc(0) })
    expect(rig.api.last.headers).not.toHaveProperty('x-unnamed')
  })

  it.each(RAW_BODIES)('sends %s', async (_name, type, body) => {
    const reply = await send('PATCH', 'plainPath/proxy/files', { 'content-type': type, 'x-api-party-headers': ',' }, body)

    expect(reply.status).toBe(200)
    expect(received()).toEqual({ method: 'PATCH', url: '/v1/files', type, body: Buffer.from(body) })
  })

  it('sends a HEAD as a HEAD', async () => {
    rig.api.reply('file', 200, { 'content-type': 'image/png', 'content-length': '1234' })

    const reply = await send('HEAD', 'plainPath/proxy/file', { 'x-api-party-headers': ',' })

    expect(rig.api.last.method).toBe('HEAD')
    expect(reply).toMatchObject({ status: 200, headers: { 'content-length': '1234' } })
  })

  it('falls back on the POST route for a path that a browser would rewrite', async () => {
    await postEnvelope('plainPath', '{"path":"a/../b","method":"GET","headers":{}}')

    expect(rig.api.last.url).toBe('/v1/b')
  })
})

describe.each([
  ['POST', (id, path, headers) => postEnvelope(id, `{"path":"${path}","method":"GET","headers":{}}`, headers)],
  ['path', (id, path, headers) => send('GET', `${id}Path/proxy/${path}`, { 'x-api-party-headers': ',', ...headers })],
])('a reply over the %s transport', (_transport, get) => {
  const failOnce = () => rig.api.on('flaky', (res, _call, { count }) => sendJson(res, count, count === 1 ? 503 : 200))

  it.each([301, 302, 303, 307, 308])('hides the redirect %i in x-api-party-reply', async (status) => {
    rig.api.reply('old', status, { location: '/v1/new' })

    const reply = await get('manual', 'old')

    expect(reply.status).toBe(200)
    expect(JSON.parse(reply.headers['x-api-party-reply'])).toEqual({ status })
    expect(reply.headers.location).toMatch(/^\/api\/__api_party\/manual(?:Path)?\/proxy\/new$/)
  })

  it('hides a 408 too, which a browser may send again', async () => {
    rig.api.json('late', 'why', 408)

    const reply = await get('plain', 'late', { 'x-api-party-client': 'once' })

    expect(reply).toMatchObject({ status: 200, text: '"why"' })
    expect(JSON.parse(reply.headers['x-api-party-reply'])).toEqual({ status: 408 })
  })

  it('counts the server\'s retries in x-api-party-attempts, for the client `1`', async () => {
    failOnce()

    const reply = await get('plain', 'flaky')

    expect(reply).toMatchObject({ status: 200, text: '2', headers: { 'x-api-party-attempts': '2' } })
  })

  it('is the API\'s first, with no header of the proxy\'s, for the client `once`', async () => {
    failOnce()

    const reply = await get('plain', 'flaky', { 'x-api-party-client': 'once' })

    expect(reply).toMatchObject({ status: 503, text: '1' })
    expect(Object.keys(reply.headers).filter(name => name.startsWith('x-api-party'))).toEqual([])
  })

  it('names the proxy\'s own error in x-api-party-error and in the body', async () => {
    const reply = await get('guarded', 'users')

    expect(reply).toMatchObject({ status: 403, headers: { 'x-api-party-error': 'NOT_ALLOWED' } })
    expect(reply.headers['content-type']).toContain(JSON_TYPE)
    expect(reply.json()).toMatchObject({ statusCode: 403, message: expect.stringContaining('`allow`'), data: { code: 'NOT_ALLOWED' } })
  })
})
