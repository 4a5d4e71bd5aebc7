import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { DESCRIBED } from '../fixtures/openapi/endpoints'
import { listFiles } from '../support/build'
import { override, SECRETS, useRig, WAYS } from '../support/rig'
import { rawRequest, startBuilt } from '../support/server'

const rig = useRig({
  fixture: 'openapi',
  env: ({ api }) => Object.assign({}, ...[...Object.keys(DESCRIBED), 'layered'].map(id => override(id, 'URL', api.url))),
})
const values = { primitive: 'a,b', array: ['blue', 'black'], object: { name: 'R', description: 'G' } }
const issuesOf = reply => reply.json().issues?.map(issue => `${issue.in} ${issue.path}`)

describe.each(WAYS)('on the wire, from $side over $transport', (way) => {
  it.each([
    ['GET', 'query/form', 'primitive=a%2Cb&array=blue,black&object=name,R,description,G'],
    ['POST', 'query/form', 'primitive=a%2Cb&array=blue&array=black&name=R&description=G'],
    ['GET', 'query/spaceDelimited', 'array=blue%20black&object=name%20R%20description%20G'],
    ['GET', 'query/pipeDelimited', 'array=blue%7Cblack&object=name%7CR%7Cdescription%7CG'],
    ['GET', 'query/deepObject', 'object%5Bname%5D=R&object%5Bdescription%5D=G'],
  ])('%s %s follows the style', async (method, path, search) => {
    const query = Object.fromEntries(Object.entries(values).filter(([name]) => name === 'object' || search.includes(name)))
    expect((await rig.call(way, 'styles', `/anything/${path}`, { method, query })).status).toBe(200)
    expect(rig.api.last.url.split('?')[1].split('&').sort()).toEqual(search.split('&').sort())
  })

  it.each([
    ['GET', 'simple', 'a%2Cb/blue,black/name,R,description,G'],
    ['POST', 'simple', 'a%2Cb/blue,black/name=R,description=G'],
    ['GET', 'label', '.a%2Cb/.blue,black/.name,R,description,G'],
    ['POST', 'label', '.a%2Cb/.blue.black/.name=R.description=G'],
    ['GET', 'matrix', ';primitive=a%2Cb/;array=blue,black/;object=name,R,description,G'],
    ['POST', 'matrix', ';primitive=a%2Cb/;array=blue;array=black/;name=R;description=G'],
  ])('%s with %s path parameters follows the style', async (method, style, written) => {
    const template = `/anything/path/${style}/{primitive}/{array}/{object}`
    const { status } = await rig.call(way, 'styles', template, { method, path: values })
    expect(status).toBe(200)
    expect(rig.api.last.url).toBe(`/v1/anything/path/${style}/${written}`)
  })

  it('a plain object becomes the body that the schema asks for', async () => {
    await rig.run(way, async ({ $store, $uploads, $oldPets, $layered }) => {
      await $store('/payments', { method: 'POST', body: { amount: 5, meta: { a: 'é' }, card: { n: 1 } } })
      await $store('orders/{id}', { method: 'PATCH', path: { id: 1 }, body: { note: null } })
      await $oldPets('/pet/{petId}', { method: 'POST', path: { petId: 1 }, body: { name: 'Rex' } })
      await $uploads('/anything/multipart-formdata', { method: 'POST', body: { orderId: 1, documentFile: new File(['x'], 'x.txt') } })
      await $layered('/tags', { query: { ids: [1, 2] } })
    })
    expect(rig.api.calls.slice(0, 4).map(({ headers, body }) => [headers['content-type'].split(';')[0], String(body)])).toEqual([
      ['application/x-www-form-urlencoded', 'amount=5&meta%5Ba%5D=%C3%A9&card=%7B%22n%22%3A1%7D'],
      ['application/merge-patch+json', '{"note":null}'],
      ['application/x-www-form-urlencoded', 'name=Rex'],
      ['multipart/form-data', expect.stringContaining('name="documentFile"; filename="x.txt"')],
    ])
    expect(rig.api.last.url).toBe('/v1/tags?ids=1,2')
  })

  it('an invalid call gets a 400 that lists the issues', async () => {
    const { status, code, data } = await rig.call(way, 'store', '/orders', { query: { ids: [1, 'x'], range: { from: 'soon' } } })
    expect([status, code]).toEqual([400, 'INVALID_INPUT'])
    expect(data.issues).toEqual([
      { in: 'query', path: 'status', message: 'must have required property \'status\'' },
      { in: 'query', path: 'ids.1', message: 'must be integer' },
      { in: 'query', path: 'range.from', message: 'must match format "date"' },
    ])
    expect(rig.api.calls).toEqual([])
  })
})

describe('the proxy', () => {
  it.each([
    ['GET', 'orders/7', 200], ['GET', 'orders/latest', 200], ['GET', 'orders?status=open', 200],
    ['PUT', 'orders/7', 403], ['GET', 'orders/7/secret', 403], ['GET', 'admin', 403], ['GET', 'payments', 403],
  ])('with `allow: \'schema\'` answers %s %s with %i', async (method, path, status) => {
    expect((await rig.post('store', { method, path })).status).toBe(status)
  })

  it.each([
    [{ path: 'orders/0' }, ['path id']],
    [{ path: '%6Frders/x/' }, ['path id']],
    [{ path: 'orders?status=open&status=lost' }, ['query status']],
    [{ path: 'orders?status=open&status[]=lost' }, ['query status']],
    [{ path: 'orders', method: 'POST' }, ['body ']],
    [{ path: 'orders', method: 'POST', body: '{' }, ['body ']],
    [{ path: 'orders', method: 'POST', body: '{}', headers: { 'content-type': 'text/plain' } }, ['body ']],
    [{ path: 'orders', method: 'POST', body: { item: '!', admin: true, parts: [{ item: 1 }] } }, ['body admin', 'body item', 'body item', 'body parts.0.item']],
    [{ path: 'orders', method: 'POST', body: { item: 'a_b', note: null, example: { item: 'ab' } } }, undefined],
  ])('with `validate` finds in %j: %j', async (call, issues) => {
    expect(issuesOf(await rig.post('store', call))).toEqual(issues)
    expect(rig.api.calls).toHaveLength(issues ? 0 : 1)
  })

  it('refuses a large body full of faults quickly', async () => {
    const started = Date.now()
    const parts = Array.from({ length: 490_000 }).fill(1)
    const reply = await rig.post('store', { path: 'orders', method: 'POST', body: { item: 'ab', parts } })
    expect(issuesOf(reply)).toEqual(['body parts.0'])
    expect(Date.now() - started).toBeLessThan(2000)
  })

  it.each([
    ['pets', { path: 'pet', method: 'POST', body: { name: 'Rex', photoUrls: [] } }, { body: { name: 1 } }, ['body photoUrls', 'body name']],
    ['oldPets', { path: 'pet/findByStatus?status=sold' }, { path: 'pet/findByStatus?status=lost' }, ['query status.0']],
    ['trains', { path: 'bookings', method: 'POST', body: { passenger_name: 'A' } }, { body: { trip_id: 'no' } }, ['body trip_id']],
    ['netlify', { path: 'sites?page=1' }, { path: 'sites?page=x' }, ['query page']],
    ['blockfrost', { path: 'blocks/latest/txs?count=5' }, { path: 'blocks/latest/txs?count=500' }, ['query count']],
  ])('checks calls by the document of %s', async (id, good, change, issues) => {
    expect((await rig.post(id, good)).status).toBe(200)
    expect(issuesOf(await rig.post(id, { ...good, ...change }))).toEqual(issues)
  })

  it('validates where code cannot be made from text', async ({ onTestFinished }) => {
    const env = { ...override('store', 'URL', rig.api.url), NODE_OPTIONS: '--disallow-code-generation-from-strings' }
    const strict = await startBuilt(rig.app.output, env)
    onTestFinished(() => strict.close())
    const reply = await rawRequest(strict.origin, '/api/__api_party/store', { method: 'POST', body: '{"path":"orders/0"}' })
    expect(issuesOf(reply)).toEqual(['path id'])
  })
})

describe('the operations', () => {
  it('work in a page, with hydration, and in Nitro', async () => {
    const page = await rig.open('/orders')
    await page.dispatchEvent('button', 'click')
    await expect.poll(() => page.json('#data')).toMatchObject([
      { status: 'open', ids: '1,2' },
      { status: 'paid', ids: '3,4' },
      [{ in: 'body', path: 'item' }, { in: 'body', path: 'item' }],
    ])
    expect([rig.api.calls.length, page.problems]).toEqual([2, []])
    expect(await page.getAttribute('a', 'href')).toBe('/api/__api_party/storePath/proxy/orders?ids=5,6&status=open')

    await rawRequest(rig.app.origin, '/api/order')
    expect(rig.api.last.url).toBe(`/v1/orders/7?api_key=${SECRETS.key}`)
  })

  it('reach the browser only as far as they are used, and the schema not at all', () => {
    const files = listFiles(join(rig.app.output, 'public/_nuxt')).filter(file => file.endsWith('.js'))
    const scripts = files.map(file => readFileSync(file, 'utf8')).join()
    expect(scripts).toContain('listOrders')
    const unused = ['getOrdersLatest', 'deleteOperation', 'uploadImage', 'deploy_id', 'minLength:2', 'An order']
    for (const trace of unused) expect(scripts).not.toContain(trace)
  })
})
