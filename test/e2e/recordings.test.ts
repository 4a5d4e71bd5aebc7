import { randomBytes } from 'node:crypto'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { afterEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { checkOut, filesIn, GOLDEN_CALLS, GOLDEN_JSON, MOCKS, removeWrittenMocks, reserveMocksFixture, serveGolden } from '../support/mocks'
import { SECRETS, SIDES, useRig, variable } from '../support/rig'
import { times } from '../support/shield'

reserveMocksFixture()
afterEach(removeWrittenMocks)

const rig = useRig({
  fixture: 'mocks',
  env: ({ api, other }) => ({
    NUXT_API_PARTY_MOCK: 'record',
    [variable('taped', 'URL')]: api.url,
    [variable('taped', 'TOKEN')]: SECRETS.token,
    [variable('taped', 'QUERY_API_KEY')]: SECRETS.key,
    [variable('taped', 'HEADERS_X_TENANT')]: 'a/b&c+5ecre7',
    [variable('taped', 'HEADERS_X_ACCOUNT')]: '7355608735',
    [variable('taped', 'ALLOWED_REDIRECTS')]: other.origin,
    [variable('tapedCms', 'URL')]: api.url,
    [variable('tapedMember', 'URL')]: api.url,
    [variable('tapedAuth', 'URL')]: `${api.url}/bot123456789-5ecre7`,
    [variable('tapedAuth', 'AUTH_TOKEN_URL')]: `${other.url}/token`,
    [variable('tapedAuth', 'AUTH_CLIENT_ID')]: 'shop',
    [variable('tapedAuth', 'AUTH_CLIENT_SECRET')]: 'client-5ecre7',
  }),
})

const post = (call, headers) => rig.post('taped', call, headers)

/** Makes calls, and then again as a later run would. Returns the later replies. */
async function recordAndReplay(...calls) {
  for (const call of calls) await post(call)
  checkOut('taped')
  const replies = []
  for (const call of calls) replies.push(await post(call))
  return replies
}

const recorded = () => Object.values(filesIn('taped')).map(text => JSON.parse(text))

/** Every secret in these tests ends so. */
function expectNoSecret(folder = 'taped') {
  const files = filesIn(folder)
  const bodies = Object.values(files).map(text => Buffer.from(JSON.parse(text).response.base64 ?? '', 'base64').toString('latin1'))
  expect(bodies).not.toEqual([])
  expect((JSON.stringify(files) + bodies).replaceAll('\0', '')).not.toMatch(/5ecre7|7355608735/)
}

describe('recording', () => {
  it('writes the files of format 1', async () => {
    serveGolden(rig.api)
    for (const call of GOLDEN_CALLS) await post(call)
    expect(filesIn('taped')).toEqual(filesIn('golden'))
  })

  it('gives the same file whoever calls and whenever', async () => {
    rig.api.on('posts', (res, { headers }, { count }) => {
      const coding = headers['accept-encoding'].includes('br') ? 'br' : 'gzip'
      const passing = { 'date': new Date(count * 1e9).toUTCString(), 'x-request-id': count, 'x-ratelimit-remaining': count, 'server-timing': `db;dur=${count}` }
      res.writeHead(200, { 'content-type': 'application/json', 'content-encoding': coding, ...passing })
      res.end({ br: brotliCompressSync, gzip: gzipSync }[coding]('[1]'))
    })
    const takes = []
    for (const side of SIDES) {
      removeWrittenMocks()
      for (const _time of [1, 2]) expect((await rig.call({ side }, 'taped', 'posts')).data).toEqual([1])
      takes.push(filesIn('taped'))
    }
    expect(rig.api.calls).toHaveLength(6)
    expect(takes).toEqual([takes[0], takes[0], takes[0]])
  })

  it('shows the app what the API says now, and keeps the first reply', async () => {
    const todos = []
    rig.api.on('todos', (res, { method }) => sendJson(res, method === 'POST' ? todos.push('a') : todos))
    const replies = []
    for (const method of ['GET', 'POST', 'GET', 'POST', 'GET']) replies.push((await post({ path: 'todos', method })).json())

    expect(replies).toEqual([[], 1, ['a'], 2, ['a', 'a']])
    expect(recorded().map(({ response }) => response.json)).toEqual([[], 1])
  })

  it.each([
    [401, {}],
    [200, { errors: [{ message: 'Expired' }] }],
  ])('keeps the reply to a hook\'s retry in place of the %i before it', async (status, failure) => {
    rig.api.on('me', (res, _call, { count }) => count === 1 ? sendJson(res, failure, status) : sendJson(res, 'ann'))
    await rig.nitro(({ hook }) => hook('api-party:response:taped', ctx => ctx.retry()))

    expect((await post({ path: 'me' })).json()).toBe('ann')
    expect(recorded()).toMatchObject([{ response: { status: 200, json: 'ann' } }])
  })

  it('never replaces a failure that an earlier run has recorded', async () => {
    rig.api.on('gone', (res, _call, { count }) => sendJson(res, {}, count === 1 ? 404 : 200))
    const [replayed] = await recordAndReplay({ path: 'gone' })
    expect([replayed.status, recorded()]).toMatchObject([404, [{ response: { status: 404 } }]])
  })

  it('writes one whole file for ten equal calls at once', async () => {
    const data = randomBytes(300_000).toString('hex')
    rig.api.on('big', res => setTimeout(() => sendJson(res, data), 100))
    expect((await times(10, () => post({ path: 'big' }))).map(reply => reply.json() === data)).toEqual(Array(10).fill(true))
    expect(recorded().map(({ response }) => response.json === data)).toEqual([true])
  })

  it('gives each path a name of its own that any file system takes', async () => {
    const paths = ['', 'CON', 'con', 'a/b', 'a%2Fb', 'a:b*<c>|', '世界', '%00', '.hidden', 'x'.repeat(3000), 'end.', 'a/b/']
    for (const path of paths) await post({ path })
    const names = Object.keys(filesIn('taped'))
    expect(names).toHaveLength(paths.length)
    expect(names.filter(name => !/^get[a-z\d-]{0,57}-[\da-f]{10}\.json$/.test(name))).toEqual([])
    checkOut('taped')
    for (const path of paths) await post({ path })
    expect(rig.api.calls).toHaveLength(paths.length)
  })

  it('tells calls apart by query and body, also by a cursor, a long number and a replaced default', async () => {
    rig.api.json('list', { nextPageToken: 'cursor-of-page-two' })
    const calls = [
      { path: 'list' },
      ...['pageToken=cursor-of-page-two', 'pageToken=cursor-of-page-three', 'lang=de'].map(query => ({ path: 'list', query })),
      ...['9007199254740993', '9007199254740992'].map(id => `{"path":"list","method":"POST","body":{"id":${id}}}`),
    ]
    for (const reply of await recordAndReplay(...calls)) expect(reply.json()).toEqual({ nextPageToken: 'cursor-of-page-two' })
    expect(rig.api.calls).toHaveLength(calls.length)
  })

  it('tells GraphQL calls apart by their names and variables', async () => {
    rig.api.on('', (res, { body }) => sendJson(res, { data: { post: JSON.parse(body).variables } }))
    const ask = async slug => (await rig.post('tapedCms', { path: 'PostBySlug', method: 'POST', body: { slug } })).json()
    for (const slug of ['a', 'b']) await ask(slug)
    checkOut('tapedCms')

    expect([await ask('a'), await ask('b'), rig.api.calls.length]).toEqual([{ post: { slug: 'a' } }, { post: { slug: 'b' } }, 2])
    expect(Object.keys(filesIn('tapedCms'))).toEqual(Array(2).fill(expect.stringMatching(/^post-postbyslug-/)))
  })

  it('knows an upload again by its content, whatever its boundary', async () => {
    for (const [index, side] of [...SIDES, 'ssr'].entries()) {
      await rig.run({ side }, ({ $taped }, content) => {
        const body = new FormData()
        body.set('title', 'Notes')
        body.set('file', new File([content], 'a.txt'))
        return $taped('upload', { method: 'POST', body })
      }, index < 3 ? 'same' : 'other')
      checkOut('taped')
    }
    expect(rig.api.calls).toHaveLength(2)
    expect(recorded()[0].request.body).toEqual({ title: 'Notes', file: { file: 'a.txt', content: expect.stringMatching(/^sha256:/) } })
  })

  it('saves the whole reply for a conditional call or a range', async () => {
    rig.api.on('file', (res, { headers }) => res.writeHead(headers['if-none-match'] ? 304 : headers.range ? 206 : 200).end('all'))
    await post({ path: 'file', headers: { 'if-none-match': '"1"', 'range': 'bytes=0-0' } })
    expect(recorded()).toMatchObject([{ response: { status: 200, text: ['all'] } }])
  })

  it('passes events on as they come, and saves them at their end', async () => {
    let source
    rig.api.on('events', (res) => {
      source = res.writeHead(200, { 'content-type': 'text/event-stream' })
      source.write('data: 1\n\n')
    })
    const reader = (await fetch(`${rig.app.origin}/api/__api_party/taped`, { method: 'POST', body: '{"path":"events"}' })).body.getReader()
    expect(String(Buffer.from((await reader.read()).value))).toBe('data: 1\n\n')
    expect(recorded()).toEqual([])

    source.end('data: 2\n\n')
    await expect.poll(recorded).toHaveLength(1)
    checkOut('taped')
    expect((await post({ path: 'events' })).text).toBe('data: 1\n\ndata: 2\n\n')
  })

  it.each([
    ['a reply that breaks off', res => res.writeHead(200, { 'content-length': 100 }).write('{', () => res.destroy()), ''],
    ['a coding in which no secret can be found', res => res.writeHead(200, { 'content-encoding': 'zstd' }).end('x'), 'is not known'],
    ['a reply of 40 MB', res => res.end(Buffer.alloc(40e6)), 'larger than 32 MiB'],
  ])('does not save %s', async (_name, serve, warning) => {
    rig.api.on('odd', serve)
    const { status } = await post({ path: 'odd' })
    expect([status, recorded()]).toEqual([warning ? 200 : 502, []])
    await expect.poll(() => rig.app.log).toContain(warning || 'BROKEN_REPLY')
  })

  it('keeps JSON that is nested deeply as text', async () => {
    const json = '['.repeat(3000) + ']'.repeat(3000)
    rig.api.reply('deep', 200, { 'content-type': 'application/json' }, json)
    await post({ path: 'deep' })
    expect(Object.values(filesIn('taped'))[0].length).toBeLessThan(7000)
    checkOut('taped')
    expect([(await post({ path: 'deep' })).text, rig.api.calls.length]).toEqual([json, 1])
  })
})

describe('no secret is in a recording', () => {
  const echoOf = ({ url, headers, body }) => JSON.stringify({ url, seen: Object.values(headers), body: String(body), account: 7355608735 })

  it.each(SIDES)('when the API echoes what the configuration, the hooks and the visitor have set, for %s', async (side) => {
    rig.api.on(`echo/${SECRETS.key}`, (res, call) => {
      const issued = { 'set-cookie': 'sid=issued-5ecre7', 'x-echo': call.headers.authorization, 'link': `<${call.url}>; rel="self"` }
      // As Go and PHP escape it.
      const json = echoOf(call).replaceAll('&', '\\u0026').replaceAll('/', '\\/').replace('{', '{"access_token":"new-5ecre7","again":"issued-5ecre7",')
      res.writeHead(200, { 'content-type': 'application/json', 'content-encoding': 'gzip', ...issued }).end(gzipSync(json))
    })
    await rig.nitro(({ hook }) => hook('api-party:request', ({ options }) => {
      options.headers.set('x-a', 'nitro-header-5ecre7')
      options.query.b = 'nitro-query-5ecre7'
      options.body.c = 'nitro-body-5ecre7'
    }))
    const live = await rig.run({ side }, ({ $taped, event }, key) => $taped(`echo/${key}`, {
      event,
      method: 'POST',
      body: { title: 'Kept', password: 'own-5ecre7' },
      onRequest({ options }) {
        options.headers.set('x-d', 'app-header-5ecre7')
        options.query = { e: 'app-query-5ecre7' }
      },
    }), SECRETS.key, { headers: { cookie: 'sid=visitor-5ecre7' } })

    expect(JSON.stringify(live).match(/5ecre7/g).length).toBeGreaterThan(10)
    expectNoSecret()
    expect(recorded()).toMatchObject([{ request: { path: 'echo/***', body: { title: 'Kept' } }, response: { json: { account: '***' } } }])
    expect(Object.values(filesIn('taped'))[0]).not.toContain('cookie')
  })

  it.each(['utf8', 'latin1', 'utf16le'])('when it echoes them as text in %s', async (encoding) => {
    rig.api.on('echo', (res, call) => res.writeHead(400, { 'content-type': 'text/plain' }).end(Buffer.from(`Grüße ${echoOf(call)}`, encoding)))
    await post({ path: 'echo' })
    expectNoSecret()
  })

  it('with OAuth, and a key in the path of `url`', async () => {
    rig.other.json('token', { access_token: 'access-5ecre7' })
    rig.api.on('bot123456789-5ecre7/echo', (res, call) => sendJson(res, [call.url, call.headers.authorization]))
    expect((await rig.post('tapedAuth', { path: 'echo' })).json()[1]).toBe('Bearer access-5ecre7')
    expectNoSecret('tapedAuth')
  })

  it('with a visitor\'s tokens, before and after a refresh', async () => {
    rig.api.on('me', (res, { headers }, { count }) => sendJson(res, [headers.authorization], count > 1 ? 200 : 401))

    const { ticket, reply } = await rig.nitro(async ({ hook, saveApiTokens, $tapedMember, event }) => {
      const ticket = await saveApiTokens('tapedMember', { access_token: 'old-5ecre7', refresh_token: 'refresh-5ecre7' })
      hook('api-party:request:tapedMember', ctx => void (ctx.ticket = ticket))
      hook('api-party:refresh:tapedMember', ctx => void (ctx.tokens = { access_token: 'new-5ecre7' }))
      return { ticket, reply: await $tapedMember('me', { event }) }
    })

    const files = Object.values(filesIn('tapedMember'))
    expect([reply, files.length]).toEqual([['Bearer new-5ecre7'], 1])
    expect(files[0]).not.toContain(ticket)
    expectNoSecret('tapedMember')
  })

  it('in redirects, which replay to their end', async () => {
    rig.api.on('start', (res, { query }) => res.writeHead(302, { location: `next?step=2&api_key=${query.get('api_key')}` }).end())
    rig.api.reply('next', 307, { location: `${rig.other.url}/file?signature=signed-5ecre7` })
    rig.other.json('file', 'the end')
    const [replayed] = await recordAndReplay({ path: 'start' })
    expect(replayed.json()).toBe('the end')
    expect([rig.api.calls.length, rig.other.calls.length]).toEqual([2, 1])
    expectNoSecret()
  })
})

describe('an edited file', () => {
  const [name, original] = Object.entries(filesIn('golden')).find(([name]) => name.startsWith('get-posts'))
  const reversed = object => Object.fromEntries(Object.entries(object).reverse())

  function ask(content, file = name) {
    mkdirSync(join(MOCKS, 'taped/by-hand'), { recursive: true })
    writeFileSync(join(MOCKS, 'taped', file), content)
    return post(GOLDEN_CALLS[0])
  }

  it.each([
    ['a BOM', text => `\uFEFF${text}`],
    ['CRLF', text => text.replaceAll('\n', '\r\n')],
    ['tabs, and no last line break', text => text.replaceAll('  ', '\t').trim()],
    ['UTF-16 LE', text => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16 BE without a BOM', text => Buffer.from(text, 'utf16le').swap16()],
    ['Windows-1252', text => Buffer.from(text.replace('€', '\x80'), 'latin1')],
    ['a number for a text', text => text.replace('"2"', '2').replace('"41"', '41')],
  ])('with %s replays the same', async (change, edit) => {
    expect((await ask(edit(original))).text).toBe(GOLDEN_JSON)
    await expect.poll(() => rig.app.log.includes('is read as Windows-1252')).toBe(change === 'Windows-1252')
    expect(rig.api.calls).toEqual([])
  })

  it('with another order of keys, under another name, replays the same', async () => {
    const { request, response } = JSON.parse(original)
    const content = JSON.stringify({ response: reversed(response), request: reversed({ ...request, query: reversed(request.query) }), version: 1 })
    expect((await ask(content, 'by-hand/posts.json')).json()).toEqual(JSON.parse(GOLDEN_JSON))
  })

  it.each([
    ['"method": "GET",', '"method": "GET"', 5, 'it is not JSON'],
    ['"path": "posts"', '"path": "po\tsts"', 5, 'it is not JSON'],
    ['"version": 1', '"version": 2', 2, '`version` must be 1'],
    ['"path"', '"url"', 5, '`url` is not known here'],
    ['"path": "posts",', '"path": "posts", "path": "other",', 5, '`path` stands twice'],
    ['"status": 200', '"status": "fine"', 15, '`status` must be a status'],
    ['"status": 200,', '', 14, '`response` has no `status`'],
    ['"status": 200', '"status": 200, "text": "a"', 15, '`text` is a second body'],
    ['"gzip"', '"a\\r\\nb: c"', 18, '`content-encoding` is not a header'],
  ])('with %s as %s is named with its line, and is not recorded over', async (before, after, line, problem) => {
    const content = original.replace(before, after)
    const reply = await ask(content)
    expect(reply.json()).toMatchObject({ code: 'BROKEN_MOCK', message: expect.stringContaining(`server/mocks/taped/${name}, line ${line}: ${problem}`) })
    expect(rig.api.calls).toEqual([])
    expect((await post({ path: 'other' })).status).toBe(200)
  })
})

describe('a credential that nobody has configured', () => {
  const JWT = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.signed-5ecre7'
  const TOKEN_JSON = '{"name":"Zoë","access_token":"issued-5ecre7"}'
  const MASKED_JSON = TOKEN_JSON.replace('issued-5ecre7', '***')

  /** Returns what a later call gets. */
  async function replayOf(type, body) {
    rig.api.reply('a', 200, { 'content-type': type }, body)
    await post({ path: 'a' })
    expectNoSecret()
    const [{ response: { json, text, base64 } }] = recorded()
    return base64 ? Buffer.from(base64, 'base64') : text?.join('') ?? JSON.stringify(json)
  }

  it.each([
    ['Latin-1', text => Buffer.from(text, 'latin1')],
    ['UTF-16', text => Buffer.from(text, 'utf16le')],
    ['big-endian UTF-16 with a mark', text => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ])('is masked in %s, and the rest stays as it is', async (_name, encode) => {
    const link = `\n${rig.api.url}/next`
    expect(await replayOf('application/json', encode(TOKEN_JSON + link))).toEqual(encode(MASKED_JSON + link))
  })

  it.each([
    ['application/json', `{"access":"${JWT}","all":["${JWT}"]}`, '{"access":"***","all":["***"]}'],
    ['application/json', '{"db":"postgres:\\/\\/app:p@ss-5ecre7@db:5432\\/shop"}', '{"db":"postgres://app:***@db:5432/shop"}'],
    ['application/json', '{"db":"Server=db;Password=5ecre7;Port=1"}', '{"db":"Server=db;Password=***;Port=1"}'],
    ['application/json', JSON.stringify({ inner: TOKEN_JSON }), JSON.stringify({ inner: MASKED_JSON })],
    ['application/json', `{"value":"${['sk', 'live', 'abcdefghijkl5ecre7'].join('_')}"}`, '{"value":"***"}'],
    ['application/json', '{"sent":"with Bearer abcdefgh-5ecre7"}', '{"sent":"with Bearer ***"}'],
    ['text/plain', 'access_token=5ecre7&scope=repo', 'access_token=***&scope=repo'],
    ['text/plain', '-----BEGIN PRIVATE KEY-----\n5ecre7\n-----END PRIVATE KEY-----', '-----BEGIN PRIVATE KEY-----***-----END PRIVATE KEY-----'],
    ['application/yaml', 'user: a\npassword: 5ecre7\napi_key: \'5ecre7\'\n', 'user: a\npassword: ***\napi_key: \'***\'\n'],
    ['text/xml', '<r id="1" token="5ecre7"><a:Password>5ecre7</a:Password></r>', '<r id="1" token="***"><a:Password>***</a:Password></r>'],
    ['text/xml', '<secret><![CDATA[5ecre7]]></secret>', '<secret>***</secret>'],
    ['text/html', '<meta name="csrf-token" content="5ecre7"><input value="5ecre7" name="_token">Go', '<meta name="csrf-token" content="***"><input value="***" name="_token">Go'],
    ['text/csv', 'name;API Key;city\r\n"a;b";5ecre7;Bonn\r\n', 'name;API Key;city\r\n"a;b";***;Bonn\r\n'],
    ['text/event-stream', `data: ${JWT}\n\n`, 'data: ***\n\n'],
  ])('is masked in %s (%#)', async (type, body, expected) => {
    expect(await replayOf(type, body)).toBe(expected)
  })

  it('leaves prose and signed cursors alone', async () => {
    const cursor = JWT.replace('5ecre7', 'place')
    const body = JSON.stringify({ help: 'Password: at least 8 characters. Basic authentication is off.', next_cursor: cursor, next: `?cursor=${cursor}` })
    expect(await replayOf('application/json', body)).toBe(body)
  })

  it('is masked in the fragment of a `Location`, and in any other header', async () => {
    rig.api.reply('a', 201, { 'location': 'https://app.test/done#access_token=5ecre7&state=1', 'x-user': JWT })
    await post({ path: 'a' })
    expect(recorded()[0].response.headers).toEqual({ 'location': 'https://app.test/done#access_token=***&state=1', 'x-user': '***' })
  })

  it('is masked in a request, which is still found', async () => {
    rig.api.json('verify', true)
    await recordAndReplay({ path: 'verify', method: 'POST', query: { code: JWT }, body: { refresh: JWT } })

    expectNoSecret()
    expect(recorded()[0].request).toMatchObject({ query: { code: '***' }, body: { refresh: '***' } })
    expect(rig.api.calls).toHaveLength(1)
  })

  it('still tells apart the recordings that hold one in their requests', async () => {
    mkdirSync(join(MOCKS, 'taped'), { recursive: true })
    for (const name of ['a', 'b']) {
      const recording = { version: 1, request: { method: 'GET', path: 'verify', query: { code: JWT + name } }, response: { status: 200, json: name } }
      writeFileSync(join(MOCKS, `taped/${name}.json`), JSON.stringify(recording))
    }
    expect((await post({ path: 'verify', query: { code: `${JWT}b` } })).json()).toBe('b')
  })

  it('is masked by its shape in a body that is no text, and the log says what was not searched', async () => {
    expect(await replayOf('application/x-protobuf', `\0\x01${JWT}\0`)).toEqual(Buffer.from('\0\x01***\0'))
    expect(rig.app.log).toMatch(/taped\/get-a-\w+\.json has a body that is no text/)
  })
})

describe('`api-party:record`', () => {
  it('changes what is saved as the docs show, keeps long numbers, and leaves the caller\'s reply alone', async () => {
    const body = '{"id":9007199254740993,"email":"real@example.org"}'
    rig.api.reply('me', 200, { 'content-type': 'application/json' }, body)

    expect((await post({ path: 'me' })).text).toBe(body)
    expect(Object.values(filesIn('taped'))[0]).toMatch(/"id": 9007199254740993,\s+"email": "someone@example.com"/)
  })

  it('saves nothing if it throws', async () => {
    await rig.nitro(({ hook }) => hook('api-party:record:taped', () => Promise.reject(new Error('it is personal'))))

    expect((await post({ path: 'me' })).status).toBe(200)
    expect(recorded()).toEqual([])
    expect(rig.app.log).toContain('GET me is not recorded: it is personal.')
  })
})
