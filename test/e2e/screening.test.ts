import { describe, expect, it } from 'vitest'
import { useRig, WAYS } from '../support/rig'

const rig = useRig()

describe.each(WAYS.filter(({ side }) => side !== 'nitro'))('a call from $side over $transport', (way) => {
  it('passes with listed headers and keys, and with those that are always allowed', async () => {
    const headers = { 'x-TENANT': 'a', 'accept': 'text/csv', 'accept-language': 'de', 'range': 'bytes=0-', 'if-match': '"1"' }
    const query = { 'page': 2, 'tag': ['a', 'b'], 'filter[author]': 'x', 'user_id': 1 }

    const { status } = await rig.call(way, 'screened', 'posts', { method: 'POST', body: {}, headers, query })

    expect(status).toBe(200)
    expect(rig.api.last.headers).toMatchObject({ 'x-tenant': 'a', 'accept-language': 'de' })
    expect([...rig.api.last.query.keys()].sort()).toEqual(['api_key', 'filter[author]', 'page', 'tag', 'tag', 'user_id'])
  })

  it.each([
    ['posts', { headers: { 'X-Include-Drafts': 'true' } }, 'The header "x-include-drafts" is not in `allowHeaders`'],
    ['posts', { query: { status: 'draft' } }, 'The query key "status" is not in `allowQuery`'],
    ['posts?page=1&status=draft', {}, 'The query key "status"'],
  ])('to %s with %j is refused by name', async (path, options, message) => {
    const reply = await rig.call(way, 'screened', path, options)

    expect(reply).toMatchObject({ status: 403, code: 'NOT_ALLOWED', data: { message: expect.stringContaining(message) } })
    expect(rig.api.calls).toEqual([])
  })
})

it('a Nitro route is not bound, and neither is a Nitro hook', async () => {
  const direct = await rig.call({ side: 'nitro' }, 'screened', 'posts?status=draft', { headers: { 'x-role': 'admin' } })
  await rig.nitro(({ hook }) => hook('api-party:request', ({ options }) => options.headers.set('x-role', 'reader')))
  const hooked = await rig.post('screened', { path: 'posts' })

  expect([direct.status, hooked.status]).toEqual([200, 200])
  expect(rig.api.calls.map(({ headers }) => headers['x-role'])).toEqual(['admin', 'reader'])
})

it.each([
  ['tag[]=a&tag[1]=b', 200],
  ['%70age=1&&', 200],
  ['filter%5Ba%5D%5Bb%5D=1', 200],
  ['Page=1', 403],
  ['tag[$ne]=a', 403],
  ['filter=all', 403],
  ['status', 403],
  ['=draft', 403],
  ['status[]_id=draft', 403],
  ['status%00_id=draft', 403],
])('the query %s gets %i', async (query, status) => {
  expect((await rig.post('screened', { path: 'posts', query })).status).toBe(status)
})

it('a semicolon cannot bring another key', async () => {
  await rig.post('screenedAlone', { path: 'posts?page=1;status=draft' })
  expect(rig.api.last.url).toBe('/v1/posts?page=1%3Bstatus=draft')
})

it('a header is refused under a spelling that a CGI server would take for a listed one', async () => {
  expect((await rig.post('screened', { path: 'posts', headers: { x_tenant: 'a' } })).status).toBe(403)
})

describe('on the path route', () => {
  it('another client\'s own header is refused', async () => {
    expect((await rig.get('screenedPath', 'posts', { headers: { 'x-include-drafts': 'true' } })).status).toBe(403)
  })

  it('what a reload or a reverse proxy adds is left out', async () => {
    const reply = await rig.get('screenedPath', 'logo', { headers: { 'cache-control': 'max-age=0', 'x-request-id': '1' } })

    expect(reply.status).toBe(200)
    expect(Object.keys(rig.api.last.headers)).not.toContain('x-request-id')
  })
})
