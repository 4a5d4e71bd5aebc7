import { describe, expect, it } from 'vitest'
import { SAMPLES } from '../fixtures/schemas/endpoints'
import { CASES } from '../fixtures/schemas/generated'
import { sendJson } from '../support/api'
import { build } from '../support/build'
import { override, SIDES, useRig } from '../support/rig'
import { asText, decodeCall } from '../support/styles'

const rig = useRig({
  fixture: 'schemas',
  env: ({ api }) => Object.assign({}, ...[...Object.keys(SAMPLES), 'generated'].map(id => override(id, 'URL', api.url))),
})
const post = body => ({ method: 'POST', body })
const issuesOf = ({ data }) => data.issues?.map(issue => `${issue.in} ${issue.path}`)
const sent = () => [rig.api.last.headers['content-type']?.split(';')[0], String(rig.api.last.body)]

describe.each(SIDES.map(side => ({ side })))('from $side', (way) => {
  it.each([
    ['brackets', '/books', { query: { 'author[]': ['a', 'b'] } }, '/books?author%5B%5D=a&author%5B%5D=b'],
    ['brackets', '/logs', { query: { 'at[after]': '2024' } }, '/logs?at%5Bafter%5D=2024'],
    ['freeobject', '/posts', { query: { lang: 'en' } }, '/posts?lang=en'],
    ['freeobject', '/counts', { query: { lang: 'en', min: { a: 1 } } }, '/counts?a=1&lang=en'],
    ['freeobject', '/sorted', { query: { sort: 'title' } }, '/sorted?sort=title'],
    ['freeobject', '/either', { query: { with: 'all' } }, '/either?with=all'],
    ['freeobject', '/one', { query: { with: '*' } }, '/one?with=*'],
    ['freeobject', '/one', { query: { with: ['tags'] } }, '/one?with=tags'],
    ['jsonquery', '/rows', { query: { where: { n: 1 } } }, '/rows?where=%7B%22n%22%3A1%7D'],
    ['jsonquery', '/rows', { query: { where: '{"n":1}' } }, '/rows?where=%7B%22n%22%3A1%7D'],
    ['nullquery', '/list', { query: { limit: null, name: null, day: null, tags: null } }, '/list'],
    ['oddpath', '/@me/tags', { query: { ids: [1, 2] } }, '/@me/tags?ids=1,2'],
    ['oneofid', '/rows/{id}', { path: { id: 5 } }, '/rows/5'],
    ['oneofid', '/rows', { query: { v: true } }, '/rows?v=true'],
    ['pagewire', '/items', { query: { paging: { sort: ['name,asc', 'id,desc'] } } }, '/items?sort=name%2Casc&sort=id%2Cdesc'],
    ['querytemplate', '/swap?id={id}', { query: { id: '7' } }, '/swap?id=7'],
    ['swag', '/rows', { query: { t: ['a', 'b'] } }, '/rows?t=a%09b'],
    ['newest', '/a', {}, '/a'],
    ['unusedRef', '/ping', {}, '/ping'],
    ['dotted', '/files/{name}.{ext}', { path: { name: 'v1.2', ext: 'csv' } }, '/files/v1.2.csv'],
    ['lax', '/posts', { query: { 'include[0]': 'cover' } }, '/posts?include%5B0%5D=cover'],
    ['corners', '/users/7/tags', { query: { ids: [1, 2] } }, '/users/7/tags?ids=1,2'],
    ['corners', '/users/me/tags', { query: { ids: [1, 2] } }, '/users/me/tags?ids=1&ids=2'],
    [
      'corners',
      '/typeof window/process.server',
      { query: { 'import.meta.url': ['process.client', 'process.client'] } },
      '/typeof%20window/process.server?import.meta.url=process.client,process.client',
    ],
  ])('%s %s with %j is admitted as %s', async (id, path, options, url) => {
    expect(await rig.call(way, id, path, options)).toMatchObject({ status: 200 })
    expect(rig.api.last.url).toBe(`/v1${url}`)
  })

  it.each([
    ['/str', 'hello', '"hello"'],
    ['/str', '"hello"', '"hello"'],
    ['/str', '123', '"123"'],
    ['/str', '{"a":1}', '"{\\"a\\":1}"'],
    ['/num', 0, '0'],
    ['/num', '12', '12'],
  ])('%s, which takes only JSON, gets %j as %s', async (path, body, json) => {
    await rig.call(way, 'strbody', path, post(body))
    expect(sent()).toEqual(['application/json', json])
  })

  it('a string for an object is JSON too', async () => {
    for (const [body, json] of [['hello', '"hello"'], ['{"a": 1}', '{"a": 1}']]) {
      await rig.call(way, 'configured', '/teams', post(body))
      expect(sent()).toEqual(['application/json', json])
    }
  })

  it('a file goes as the type that can carry it, and is never lost', async () => {
    const refusal = await rig.run(way, async ({ $fileorjson, $oddpath, $swag, $octets, $cents }) => {
      const file = new File(['PNG'], 'a.png', { type: 'image/png' })
      await $fileorjson('/avatars', { method: 'POST', body: { name: 'n', image: file } })
      await $oddpath('/', { method: 'POST', body: { files: file } })
      await $swag('/up', { method: 'POST', body: { f: file } })
      await $octets('/blob', { method: 'POST', body: file })
      await $octets('/img', { method: 'POST', body: file })
      await $fileorjson('/avatars', { method: 'POST', body: { name: 'PNG' } })
      return $cents('/pay', { method: 'POST', body: { receipt: file } }).catch(error => error.message)
    })
    const types = rig.api.calls.map(({ headers, body }) => String(body).includes('PNG') && headers['content-type'].split(';')[0])
    const multipart = 'multipart/form-data'
    expect(types).toEqual([multipart, multipart, multipart, 'application/octet-stream', 'image/png', 'application/json'])
    expect(refusal).toContain('only multipart can carry')
  })

  it('a part is JSON where the schema says so, and is absent for null', async () => {
    await rig.run(way, ({ $jsonpart }) => {
      const body = { meta: { title: 't' }, rows: [{ n: 1 }, { n: 2 }], file: new File(['PNG'], 'a"\n.png') }
      return $jsonpart('/docs', { method: 'POST', body })
    })
    const jsonPart = (name, json) => `name="${name}"\r\nContent-Type: application/json\r\n\r\n${json}\r\n`
    for (const part of [jsonPart('meta', '{"title":"t"}'), jsonPart('rows', '{"n":1}'), jsonPart('rows', '{"n":2}')]) {
      expect(sent()[1]).toContain(part)
    }
    expect(sent()[1]).toContain('filename="a%22%0A.png"')

    expect((await rig.call(way, 'nullquery', '/form', post({ age: null }))).status).toBe(200)
    expect(sent()[1]).not.toContain('age')
    await rig.call(way, 'oddpath', '/$batch', post({ a: 'x' }))
    expect(sent()[0]).toBe('multipart/form-data')
  })

  it.each([
    ['lines', '/vendor', {}, 'application/vnd.shop.v2+json'],
    ['corners', '/users/7/tags', {}, 'application/json, text/csv, application/problem+json'],
    ['corners', '/users/7/tags', { headers: { accept: 'text/html' } }, 'text/html'],
    ['configured', '/users/7/tags', {}, 'text/csv'],
  ])('%s %s with %j asks for %s', async (id, path, options, accept) => {
    await rig.call(way, id, path, options)
    expect(rig.api.last.headers.accept).toBe(accept)
  })
})

it('a direct call asks for the declared types too', async () => {
  rig.api.on('users/7/tags', res => sendJson(res, [], 200, { 'access-control-allow-origin': '*' }))
  await rig.call({ side: 'browser' }, 'skipping', '/users/{id}/tags', { path: { id: 7 } })
  expect(rig.api.last.headers).toMatchObject({ accept: 'application/json, text/csv, application/problem+json', origin: rig.app.origin })
})

describe('validation', () => {
  it.each([
    ['cents', '/pay', { price: 19.99 }],
    ['cents', '/pay', { price: 0.07 }],
    ['cents', '/pay', { price: 0.075 }, ['body price']],
    ['anchor', '/a', '"text"'],
    ['anchor', '/a', { a: 1 }, ['body ']],
    ['anyobject', '/notes', { title: 'x' }],
    ['ctor', '/cars', { driver: 'd' }],
    ['ctor', '/cars', { constructor: 5 }, ['body constructor']],
    ['classRange', '/a', { slug: 'a-b.c' }],
    ['classRange', '/a', { slug: 'a b' }, ['body slug']],
    ['inlineFlag', '/a', { dir: 'UP' }],
    ['inherit', '/shapes', { kind: 'Dot', r: 1 }],
    ['inherit', '/shapes', { kind: 'Dot', r: 'wide' }, ['body r']],
    ['readonlyref', '/a', { name: 'n' }],
    ['readonlyref', '/b', { name: 'n' }],
    ['readonlyref', '/b', {}, ['body name']],
    ['readonlyref', '/c', { name: 'n' }],
    ['readonlyref', '/d', [{ name: 'n' }]],
    ['refmap', '/notes', { text: 'a' }],
    ['refmap', '/notes', { text: 5 }, ['body text']],
    ['refmap', '/notes', { wrong: true }, ['body text']],
    ['replaced', '/a', { e: 'typeof window' }],
    ['replaced', '/a', { e: 'process.server' }],
    ['replaced', '/a', { e: 'true' }, ['body e']],
    ['sharedbranch', '/mail', { to: 'a' }],
    ['sharedbranch', '/any', { channel: { kind: 'mail', tel: '1' } }, ['body channel.to']],
    ['swag', '/a', { n: 1, m: null }],
    ['swag', '/a', { n: 'x' }, ['body n']],
    ['wrongbranch', '/pay', { kind: 'cash' }],
    ['wrongbranch', '/pay', { kind: 'card' }, ['body number']],
    ['wrongbranch', '/pay', { kind: 'nope' }, ['body kind']],
    ['corners', '/pets', { kind: 'Pet' }],
    ['corners', '/pets', { kind: 'Dog', tricks: 1 }],
    ['corners', '/pets', { kind: 'Dog' }, ['body tricks']],
    ['corners', '/teams', { members: [{ members: [] }] }],
    ['corners', '/odd', { a: 5, b: '1', c: 'text', d: 1, e: { x: 1 }, more: 1 }],
    ['corners', '/odd', { a: 4, c: 1 }, ['body a', 'body c']],
    ['formats', '/e', { at: '2024-05-01T10:00:00', site: '' }, ['body at', 'body site']],
    ['anyFormat', '/e', { at: '2024-05-01T10:00:00', opens: '09:30:00', site: '', mail: '', id: '0123', span: 'PT1.5S' }],
    ['anyFormat', '/e', { at: 5 }, ['body at']],
  ].map(([id, path, body, issues]) => ({ id, path, body, issues })))('of $id $path finds in $body: $issues', async ({ id, path, body, issues }) => {
    expect(issuesOf(await rig.call({ side: 'nitro' }, id, path, post(body)))).toEqual(issues)
    expect(rig.api.calls).toHaveLength(issues ? 0 : 1)
  })

  it.each([
    ['impliedtag', '/shape', { method: 'PUT', body: { kind: 'circle', radius: 2 } }],
    ['impliedtag', '/shape', { method: 'PUT', body: { kind: 'CircleShape' } }, ['body kind']],
    ['impliedtag', '/event', { method: 'PUT', body: { type: 1 } }],
    ['impliedtag', '/event', { method: 'PUT', body: { type: 2 } }, ['body name']],
    ['phpallof', '/box', { method: 'PUT', body: { item: 5 } }, ['body item']],
    ['dotted', '/files/v1.2.exe', {}, ['path ext']],
    ['laxbrackets', '/posts', { query: { 'include[0]': 'cover' } }, ['query include']],
  ].map(([id, path, options, issues]) => ({ id, path, options, issues })))('of $id $path finds in $options: $issues', async ({ id, path, options, issues }) => {
    expect(issuesOf(await rig.call({ side: 'nitro' }, id, path, options))).toEqual(issues)
  })

  it('gets to the end of a parameter that is a list of itself', async () => {
    const statusFor = async it => (await rig.call({ side: 'nitro' }, 'corners', '/tree', { query: { it } })).status
    expect([await statusFor([1, [2, [3]]]), await statusFor('x')]).toEqual([200, 400])
  })

  it('knows the QUERY method', async () => {
    const search = body => rig.call({ side: 'browser' }, 'corners', '/search', { method: 'query', body })
    expect([(await search({ q: 'a' })).status, issuesOf(await search({}))]).toEqual([200, ['body q']])
    expect(rig.api.calls.map(call => call.method)).toEqual(['QUERY'])
  })

  it('leaves out the calls in `except`', async () => {
    const statusFor = async method => (await rig.post('excepting', { path: 'pets', method, body: {} })).status
    expect([await statusFor('PATCH'), await statusFor('POST')]).toEqual([200, 400])
  })

  it('only logs with `report`', async () => {
    expect((await rig.post('reporting', { path: 'pets', method: 'POST', body: { kind: 1 } })).status).toBe(200)
    await expect.poll(() => rig.app.log).toContain('reporting: POST /pets does not match the schema, and is let through. body.kind: must be string.')
  })

  it('names in the build what it cannot check', async () => {
    const { log } = await build('schemas')
    const odd = 'POST /odd > requestBody > content > application/json > schema > properties'
    for (const warning of [
      'JavaScript cannot read these patterns, so they are not checked:\n  POST /a: \'(?i)^(up|down)$\'\nThe API still checks them.',
      `values that they cannot have, and are ignored:\n  ${odd} > a > type: `,
      'lead back to themselves, and are ignored:\n  components > schemas > Loop > allOf > 0: \'#/components/schemas/Loop\'\nCorrect the schema',
      `no schema, and admit anything:\n  ${odd} > d: `,
      'these keywords are not checked:\n  POST /odd: \'dependencies\'',
      'lead nowhere, and admit anything:\n  components > schemas > Orphan > properties > owner: \'#/components/schemas/Gone\'',
    ]) expect(log).toContain(warning)
    expect(log).not.toMatch(/class-range\.yaml|phpallof\.yaml|~1/)
  })
})

describe('generated operations', { timeout: 120_000 }, () => {
  function toCall({ template, place }, value) {
    const input = { path: { path: { it: value, ext: 'csv' } }, query: { query: { it: value } }, form: { body: { it: value } }, multipart: { body: { it: value } } }
    const options = input[place] ?? { body: value }
    return [template, { method: 'POST', ...options, query: { ...options.query, other: 'x' } }]
  }

  async function statusesOf(way, calls) {
    const statuses = []
    // A job for the server travels in a URL.
    for (let start = 0; start < calls.length; start += 20) {
      statuses.push(...await rig.run(way, async ({ $generated }, calls) => {
        const found = []
        for (const call of calls) found.push((await $generated.safe(...call)).status)
        return found
      }, calls.slice(start, start + 20)))
    }
    return statuses
  }

  const describeCall = ({ type, values: _values, ...described }, value) => JSON.stringify({ ...described, schema: type.schema, value })

  it.each([{ side: 'browser' }, { side: 'ssr', transport: 'path' }, { side: 'nitro' }])('admit what fits from $side, and the API decodes the same value', async (way) => {
    const all = CASES.flatMap(described => described.values.map(value => ({ described, value })))
    const statuses = await statusesOf(way, all.map(({ described, value }) => toCall(described, value)))
    expect(all.filter((_, index) => statuses[index] !== 200).map(({ described, value }) => describeCall(described, value))).toEqual([])

    for (const [index, { described, value }] of all.entries()) {
      expect(await decodeCall(rig.api.calls[index], described), describeCall(described, value)).toEqual(asText(value))
    }
  })

  it('refuse a fault, except in a multipart body', async () => {
    const checked = CASES.filter(({ place }) => place !== 'multipart')
    const statuses = await statusesOf({ side: 'nitro' }, checked.map(described => toCall(described, described.type.fault)))
    expect(checked.filter((_, index) => statuses[index] !== 400).map(described => describeCall(described, described.type.fault))).toEqual([])
    expect([checked.length > 200, rig.api.calls]).toEqual([true, []])
  })
})

describe('\'schema\' in a list', () => {
  it('stands beside other rules, and is no path', async () => {
    const statuses = []
    for (const path of ['files/docs%2Fa.md', 'ping', 'schema']) statuses.push((await rig.post('slashed', { path })).status)
    expect(statuses).toEqual([200, 200, 403])
  })

  it('alone, it refuses a slash in a value, and says so', async () => {
    const { data } = await rig.call({ side: 'ssr' }, 'slashparam', '/files/{name}', { path: { name: 'docs/a.md' } })
    expect(data.message).toContain('holds a slash')
  })

  it.each([
    [{ query: 'page=1&filter[a]=1&from=2&a*=1', headers: { 'x-locale': 'de', 'x-tenant': 'a' } }, 200],
    [{ method: 'POST', headers: { 'idempotency-key': '1', 'x-locale': 'de' } }, 200],
    [{ headers: { 'idempotency-key': '1' } }, 403],
    [{ method: 'POST', query: 'page=1' }, 403],
    [{ query: 'status=draft' }, 403],
    [{ query: 'page[$gt]=1' }, 403],
    [{ query: 'admin=1' }, 403],
  ])('is what the call\'s own operation declares: %j gets %i', async (call, status) => {
    expect((await rig.post('declared', { path: 'posts', ...call })).status).toBe(status)
  })
})
