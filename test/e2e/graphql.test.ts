import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { sendJson } from '../support/api'
import { listFiles } from '../support/build'
import { startCms } from '../support/cms'
import { labPath, leaveAndReturn, runIn } from '../support/lab'
import { override, useRig, variable, WAYS } from '../support/rig'
import { rawRequest, startApp } from '../support/server'

const cms = await startCms()
afterAll(() => cms.close())

const rig = useRig({
  fixture: 'graphql',
  env: () => ({
    ...override('cms', 'URL', cms.url),
    [variable('loose', 'URL')]: cms.url,
    [variable('persisted', 'URL')]: cms.url,
    NUXT_WEBHOOK_SECRET: 'hook',
  }),
})

beforeEach(async () => {
  cms.reset()
  await rig.nitro(({ invalidateApiCache }) => invalidateApiCache({ endpoint: 'cms' }).then(() => invalidateApiCache({ endpoint: 'cmsPath' })))
})

const ONE = { post: { slug: 'one', title: 'Post one', comments: [] } }
const asked = () => cms.requests.map(request => request.body.operationName)

describe.each(WAYS)('from $side over $transport', (way) => {
  it('a query gives its `data`, and is cached by its variables', async () => {
    const ask = slug => rig.call(way, 'cms', 'PostBySlug', { variables: { slug } })

    const replies = [await ask('one'), await ask('none'), await ask('one')]

    expect(replies.map(reply => reply.data)).toEqual([ONE, { post: null }, ONE])
    expect(cms.requests).toHaveLength(2)
    expect(cms.requests[0]).toMatchObject({ url: '/graphql', method: 'POST', headers: { authorization: 'Bearer cms-5ecre7' } })
    expect(cms.requests[0].body.query).toBe('query PostBySlug($slug:String!){post(slug:$slug){...PostSummary comments}}fragment PostSummary on Post{slug title}')
  })

  it.each(['application/json', 'application/graphql-response+json'])('a reply with errors throws and is not stored, as %s', async (type) => {
    cms.accepts = type

    const [failed, again] = [await rig.call(way, 'cms', 'Ratings'), await rig.call(way, 'cms', 'Ratings')]
    const partial = await rig.call(way, 'cms', 'Ratings', { partial: true })
    const refused = await rig.call(way, 'cms', 'PostBySlug', { variables: { slug: 1 }, partial: true })

    const both = { data: { posts: [{ rating: null }, { rating: null }] }, errors: [{ path: ['posts', 0, 'rating'] }, {}] }
    expect([failed, again]).toMatchObject([{ ok: false, status: 422, data: both, message: expect.stringContaining('No ratings today.') }, { ok: false }])
    expect(partial).toMatchObject({ ok: true, data: both })
    expect(refused).toMatchObject({ ok: false, data: { errors: [{ message: expect.stringContaining('$slug') }] } })
    expect(cms.requests.map(request => request.url)).toEqual(['/graphql', '/graphql', '/graphql', '/graphql'])
  })
})

it('a page hydrates, writes and shows the write, and a webhook purges it', async () => {
  const page = await rig.open('/posts/one')
  expect([page.html.includes('Post one'), asked()]).toEqual([true, ['PostBySlug']])

  await page.fill('input', 'Well put')
  await page.click('button')
  await page.waitForSelector('p:text("Well put")')

  cms.posts[0].title = 'Edited'
  const publish = authorization => rawRequest(rig.app.origin, '/api/published', {
    method: 'POST',
    headers: { authorization, 'content-type': 'application/json' },
    body: '{"tags":["post:one"]}',
  })
  const isEdited = async () => (await rawRequest(rig.app.origin, '/posts/one')).text.includes('Edited')
  expect([(await publish('Bearer guess')).status, await isEdited()]).toEqual([401, false])
  expect([(await publish('Bearer hook')).status, await isEdited()]).toEqual([200, true])
  expect(page.problems).toEqual([])
})

it('in the app, a query is kept and follows its variables, and a mutation drops every query', async () => {
  const path = labPath({
    a: ({ useLooseData, state }) => useLooseData('Posts', { variables: { first: () => state.page } }),
    b: ({ useLooseData }) => useLooseData('PostBySlug', { variables: { slug: 'one' } }),
  })
  const page = await rig.open(path)
  await page.evaluate(() => window.state.page = 2)
  await expect.poll(async () => (await page.json('#a')).data.posts).toHaveLength(2)
  await runIn(page, ({ updateApiData }) => updateApiData({ path: 'PostBySlug' }, (data, { body }) => void (data.post.title = body.slug)))
  await leaveAndReturn(page, path)
  expect([cms.requests.length, (await page.json('#b')).data.post.title]).toEqual([3, 'one'])

  await leaveAndReturn(page, path, () => runIn(page, ({ $loose }) => $loose('AddComment', { variables: { slug: 'one', text: 'Hi' } })))

  expect(asked().slice(3).sort()).toEqual(['AddComment', 'PostBySlug', 'Posts'])
})

describe('a page cannot send a document', () => {
  const query = '{ staffEmails }'
  const JSON_TYPE = { 'content-type': 'application/json' }
  const post = (id, call) => rig.post(id, { method: 'POST', path: 'Posts', ...call })
  const onPath = (path, body, headers = JSON_TYPE) => rig.get('loose', path, { method: 'POST', headers, body })

  it.each([
    ['as the name', 403, () => post('cms', { path: query })],
    ['to the API\'s own path', 403, () => post('loose', { path: '', body: { query } })],
    ['below a name', 403, () => post('loose', { path: 'Posts/../', body: { query } })],
    ['by the name of one that `allow` lacks', 403, () => post('cms', { path: 'StaffEmails' })],
    ['by a name that every object has', 403, () => post('loose', { path: 'constructor' })],
    ['in the query', 403, () => post('cms', { query: { query } })],
    ['in a query that takes any key', 403, () => onPath(`Posts?a=1;%51uery=${encodeURIComponent(query)}`, '{}')],
    ['by a hash in the query', 403, () => onPath('Posts?extensions[persistedQuery][sha256Hash]=1', '{}')],
    ['in a header', 403, () => post('cms', { headers: { 'x-graphql-query': query } })],
    ['by GET', 400, () => rig.get('loose', 'AddComment')],
    ['after the end of the variables', 400, () => onPath('Posts', `{},"query":"${query}","operationName":null`)],
    ['in a batch', 400, () => post('cms', { body: [{ query }] })],
    ['as text', 400, () => onPath('Posts', query, { 'content-type': 'application/graphql' })],
    ['compressed', 400, () => onPath('Posts', gzipSync(JSON.stringify({ query })), { 'content-type': 'text/plain', 'content-encoding': 'gzip' })],
  ])('%s', async (_name, status, send) => {
    expect([(await send()).status, cms.requests]).toEqual([status, []])
  })

  it('among the variables, where it is one more variable', async () => {
    const reply = await post('cms', { body: { query, operationName: 'StaffEmails', first: 1 } })

    expect(reply.json()).toEqual({ posts: [{ slug: 'one', title: 'Post one' }] })
    expect(asked()).toEqual(['Posts'])
  })

  it('and none is in the browser\'s bundle, nor the GraphQL library in the server\'s', () => {
    const textIn = folder => listFiles(join(rig.app.output, folder)).map(file => readFileSync(file, 'latin1')).join()

    expect(textIn('public')).toContain('AddComment')
    expect(textIn('public')).not.toMatch(/staffEmails|PostSummary/)
    expect(textIn('server')).not.toContain('Syntax Error: ')
  })
})

it('the text of a document and the digits of a variable reach the API as they are', async () => {
  await rig.post('cms', '{"path":"Literal","method":"POST","body":{"id":9007199254740993}}')

  expect(cms.requests[0].body.query).toContain('"process.server, typeof window and `${x}` \\""')
  expect(cms.requests[0].text).toContain('{"id":9007199254740993}')
})

it.each(['FromCodegen', 'FromTada'])('%s is read from its manifest', async (name) => {
  const { data } = await rig.call({ side: 'browser' }, 'persisted', name, { variables: { slug: 'two' } })

  expect(data).toMatchObject({ post: { title: 'Post two' } })
})

it('hooks and the record of a call know an operation by its name', async () => {
  await rig.nitro(({ hook, state }) => {
    hook('api-party:request:loose', ({ request, options }) => void (request === 'PostBySlug' && (options.body.slug = 'two')))
    hook('api-party:response:loose', ({ response }) => void delete response._data.post.comments)
    hook('api-party:finish:loose', record => void (state.record = record))
  })

  const { data } = await rig.call({ side: 'browser' }, 'loose', 'PostBySlug', { variables: { slug: 'one' } })

  expect(data).toEqual({ post: { slug: 'two', title: 'Post two' } })
  expect(await rig.nitro(({ state }) => state.record)).toMatchObject({ path: '/PostBySlug', operation: 'PostBySlug', status: 200 })
})

it('a mock handler goes by the name', async () => {
  const ask = (name, variables) => rig.call({ side: 'browser' }, 'planned', name, { variables })

  expect((await ask('PostBySlug', { slug: 'a' })).data).toEqual({ post: { slug: 'a', title: 'Mocked', comments: [] } })
  expect(await ask('AddComment')).toMatchObject({ status: 422, data: { errors: [{ message: 'Comments are closed.' }] } })
  expect((await ask('Posts')).message).toContain('Add the handler \'Posts\'')
})

it.each([
  [{}, '{ posts { slug } }', 'takes the name of an operation'],
  [{ body: { first: 1 } }, 'Posts', 'as `variables`'],
  [{}, 'Post', 'has an operation named "Post"'],
])('a call with %j to %s says what is wrong', async (options, name, complaint) => {
  expect((await rig.call({ side: 'browser' }, 'loose', name, options)).message).toContain(complaint)
})

describe('an API that misbehaves', () => {
  async function ask(name) {
    const app = await startApp('graphql', { [variable('cms', 'URL')]: `${rig.api.url}/graphql` })
    onTestFinished(() => app.close())
    return rawRequest(app.origin, '/api/__api_party/cms', { method: 'POST', body: JSON.stringify({ path: name, method: 'POST' }) })
  }

  it.each([['Posts', 2, 200], ['AddComment', 1, 503]])('gets %s %i times after a 503', async (name, times, status) => {
    rig.api.on('graphql', (res, _call, { count }) => {
      if (count === 1) return sendJson(res, {}, 503)
      res.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('{"data":{"posts":[]}}'))
    })

    expect([(await ask(name)).status, rig.api.calls.length]).toEqual([status, times])
  })

  it.each([[200, {}, 'BROKEN_REPLY'], [308, { location: '/v1/graphql/' }, 'REDIRECT_REFUSED']])('gives, for a %i with a page, %j %s', async (status, headers, code) => {
    rig.api.reply('graphql', status, headers, '<html>')

    expect((await ask('Posts')).json().code).toBe(code)
  })
})
