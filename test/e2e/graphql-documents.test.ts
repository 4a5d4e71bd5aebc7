import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { buildSchema, introspectionFromSchema } from 'graphql'
import { afterAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { buildModule, fixturePath, NUXT, ROOT, run } from '../support/build'
import { startCms } from '../support/cms'
import { buildNuxt, loadNuxt } from '../support/nuxt'
import { variable } from '../support/rig'
import { rawRequest, startDev } from '../support/server'

const cwd = fixturePath('.documents')
const SDL = readFileSync(fixturePath('graphql/cms.graphql'), 'utf8')
const POSTS = '# Grüße\nquery Posts {\n  posts { title }\n}\n'
const cms = await startCms()

function write(files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true })
    writeFileSync(join(cwd, name), content)
  }
}

/** Gives the generated types. */
async function prepare(files, options) {
  write(files)
  const apiParty = { endpoints: { cms: { graphql: 'graphql/*', ...options } } }
  const nuxt = await loadNuxt({ cwd, overrides: { _prepare: true, modules: [join(ROOT, 'src/module')], telemetry: false, apiParty } })
  await buildNuxt(nuxt)
  await nuxt.close()
  return readFileSync(join(nuxt.options.buildDir, 'api-party/schemas/cms.d.ts'), 'utf8')
}

beforeEach(() => rmSync(cwd, { recursive: true, force: true }))
afterAll(() => Promise.all([cms.close(), rmSync(cwd, { recursive: true, force: true })]))

it.each([
  ['is broken', { 'graphql/a.graphql': '\r\nquery A {\r\n  posts {{\r\n' }, 'graphql/a.graphql:3: Syntax Error'],
  ['has no name', { 'graphql/a.graphql': '\n{ posts { title } }' }, 'graphql/a.graphql:2: a call names its operation'],
  ['is a subscription', { 'graphql/a.graphql': 'subscription A { a }' }, 'graphql/a.graphql:1: subscriptions are not supported'],
  ['has another\'s name', { 'graphql/a.graphql': POSTS, 'graphql/b.graphql': POSTS }, 'b.graphql:2: the name Posts is taken, in graphql/a.graphql:2'],
  ['lacks a fragment', { 'graphql/a.graphql': 'query A {\n ...B }' }, 'graphql/a.graphql:2: Unknown fragment "B"'],
  ['is in another encoding', { 'graphql/a.graphql': Buffer.from(`\n${POSTS}`, 'latin1') }, 'graphql/a.graphql:2: it is not valid UTF-8'],
  ['is a schema', { 'graphql/a.graphql': SDL }, 'graphql/a.graphql:1: this is a part of a schema'],
  ['is broken in a manifest', { 'graphql/a.json': '{\n"a": "query A { a }",\n"b": "query B {"\n}' }, 'graphql/a.json:3, in its line 1: Syntax Error'],
  ['is no manifest, whatever the case of its name', { 'graphql/A.JSON': '[]' }, 'must be an object of GraphQL documents'],
  ['is no manifest', { 'graphql/a.json': '[]' }, 'must be an object of GraphQL documents'],
  ['is missing', { 'other.graphql': POSTS }, 'matches no file'],
])('the build stops at a document that %s', async (_name, files, complaint) => {
  await expect(prepare(files)).rejects.toThrow(complaint)
})

it('the build stops at a field that the schema lacks', async () => {
  const files = { 'graphql/a.graphql': POSTS.replace('title', 'titel'), 'graphql/schema.graphql': SDL }

  await expect(prepare(files, { schema: 'graphql/schema.graphql' })).rejects.toThrow('a.graphql:3: Cannot query field "titel" on type "Post". Did you mean "title"?')
})

it.each([
  [{ client: true }, 'never leave the server'],
  [{ allow: 'schema' }, 'List the names'],
  [{ validate: true }, 'has no effect beside `graphql`'],
])('the build refuses %j beside `graphql`', async (options, complaint) => {
  await expect(prepare({ 'graphql/a.graphql': POSTS }, options)).rejects.toThrow(complaint)
})

describe('the types are the same', { timeout: 120_000 }, () => {
  const TYPED = 'export type PostsQuery = { posts: Array<{ title: string }> }'
  const asUtf16 = text => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')

  it.each([
    ['with a BOM', text => `\uFEFF${text}`],
    ['in UTF-16 with CRLF', asUtf16],
    ['in big-endian UTF-16', text => asUtf16(text).swap16()],
  ])('for files %s, beside an empty one', async (_name, save) => {
    const files = { 'graphql/a.graphql': save(POSTS), 'graphql/new.graphql': save('# Soon\n'), 'cms.graphql': save(SDL) }

    expect(await prepare(files, { schema: 'cms.graphql' })).toContain(TYPED)
  })

  it('for an introspection result', async () => {
    const files = { 'graphql/a.graphql': POSTS, 'cms.json': JSON.stringify({ data: introspectionFromSchema(buildSchema(SDL)) }) }

    expect(await prepare(files, { schema: 'cms.json' })).toContain(TYPED)
  })

  it('for an API that is asked, with its token', async () => {
    expect(await prepare({ 'graphql/a.graphql': POSTS }, { url: cms.url, schema: cms.url, token: 'a' })).toContain(TYPED)
    expect(cms.requests[0].headers.authorization).toBe('Bearer a')
  })
})

it('in dev, a document that is added, broken and changed needs no restart', { timeout: 240_000 }, async () => {
  const config = { modules: ['../../../src/module'], compatibilityDate: '2026-01-01', apiParty: { endpoints: { cms: { graphql: 'graphql/**/*.graphql' } } } }
  write({ 'graphql/a.graphql': POSTS, 'nuxt.config.ts': `export default ${JSON.stringify(config)}` })
  const dev = await startDev('.documents', { [variable('cms', 'URL')]: cms.url })
  onTestFinished(() => dev.close())
  const ask = () => rawRequest(dev.origin, '/api/__api_party/cms', { method: 'POST', body: '{"path":"Added","method":"POST"}' })
  const answer = () => expect.poll(() => ask().then(reply => reply.text, String), { timeout: 60_000, interval: 300 })
  await answer().toContain('NOT_ALLOWED')

  write({ 'graphql/new/b.graphql': 'query Added { posts(first: 1) { slug } }' })
  await answer().toBe('{"posts":[{"slug":"one"}]}')

  write({ 'graphql/new/b.graphql': 'query Added {' })
  await expect.poll(() => dev.log).toContain('graphql/new/b.graphql:1: Syntax Error')
  write({ 'graphql/new/b.graphql': 'query Added { posts(first: 1) { title } }' })
  await answer().toBe('{"posts":[{"title":"Post one"}]}')
})

it('calls are typed by GitHub\'s schema', { timeout: 240_000 }, async () => {
  const app = fixturePath('graphql-types')
  await buildModule()
  await run(process.execPath, [NUXT, 'prepare'], app)

  const checked = await run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '--noEmit', '--listFiles'], app)
    .catch(error => Promise.reject(new Error(error.message.replace(/^\/.*\n/gm, ''))))

  expect(checked).toContain('graphql-types/calls.test-d.ts')
})
