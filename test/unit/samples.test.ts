import { readdirSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import Ajv from 'ajv/dist/2020'
import addFormats from 'ajv-formats'
import { afterAll, expect, it } from 'vitest'
import { generate } from '../../src/openapi/generate'
import { Sources } from '../../src/openapi/sources'
import { ROOT } from '../support/build'

const cacheDir = await mkdtemp(join(tmpdir(), 'partyline-samples-'))
afterAll(() => rm(cacheDir, { recursive: true }))

const generator = createRequire(import.meta.url).resolve('openapi-typescript')

function generateFrom(file, document) {
  const url = pathToFileURL(join(ROOT, file)).href
  const sources = new Sources(cacheDir, () => Promise.reject(new Error('No download is expected.')), () => {})
  if (document) sources.read.set(url, Buffer.from(JSON.stringify(document)))
  return generate({ url, generator, samples: true, openAPITS: {}, queryFormat: 'repeat', configuredKeys: [], taken: [] }, sources)
}

const ref = name => ({ $ref: `#/components/schemas/${name}` })
const object = (properties, required = Object.keys(properties)) => ({ type: 'object', properties, required })

async function sampleOf(schema, schemas = {}, openapi = '3.1.0') {
  const responses = { 200: { description: '', content: { 'application/json': { schema } } } }
  const { samples } = await generateFrom('a.json', { openapi, paths: { '/a': { get: { responses } } }, components: { schemas } })
  return JSON.parse(samples[0].bodies[0].text)
}

const FORMATS = ['date', 'date-time', 'time', 'duration', 'email', 'uri', 'uri-reference', 'uuid', 'hostname', 'ipv4', 'ipv6', 'byte']

it.each([
  ...FORMATS.map(format => [{ type: 'array', items: { type: 'string', format } }]),
  [{ type: 'integer', minimum: 2.5, maximum: 3.5 }],
  [{ type: 'integer', exclusiveMaximum: -10, multipleOf: 7 }],
  [{ type: 'integer', minimum: 1e15 }],
  [{ type: 'number', exclusiveMinimum: 0, exclusiveMaximum: 0.001 }],
  [{ allOf: [{ type: 'number', multipleOf: 4 }, { multipleOf: 6, minimum: 13 }] }],
  [{ type: 'string', maxLength: 0 }],
  [{ type: 'string', minLength: 40, maxLength: 40 }],
  [{ type: 'string', pattern: '^[A-Z]{2}-\\d{4}$' }],
  [{ type: 'string', pattern: '^[a-z0-9_-]+$', minLength: 12 }],
  [{ type: 'string', pattern: '^(red|green)-[0-9a-f]{6}$' }],
  [{ type: ['null', 'string'] }],
  [{ type: 'string', example: 5, default: null }],
  [{ type: 'string', enum: ['a', 'b'], example: 'c' }],
  [{ type: 'array', items: { type: 'integer', maximum: 2 }, minItems: 6, uniqueItems: true }],
  [{ type: 'array', items: { enum: ['a', 'b', 'c'], example: 'b' }, minItems: 3, uniqueItems: true }],
  [{ type: 'array', items: { type: 'string', example: 'same' }, minItems: 2, uniqueItems: true }],
  [{ type: 'array', items: { type: 'boolean' }, uniqueItems: true }],
  [{ type: 'array', items: true, maxItems: 0 }],
  [{ type: 'array', prefixItems: [{ type: 'number' }, { const: 'x' }], items: false }],
  [{ type: 'object', additionalProperties: { type: 'integer' }, minProperties: 2 }],
  [{ type: 'object', properties: { a: {}, b: {}, c: false }, required: ['b'], maxProperties: 1 }],
  [{ type: 'object', required: ['undeclared', 'constructor', '__proto__'] }],
  [{ allOf: [object({ a: { type: 'integer' } }), object({ a: { minimum: 5 }, b: { type: 'string' } })] }],
  [{ anyOf: [{ type: 'null' }, object({ a: { type: 'string' } })] }],
  [object({ avatar: { type: 'string', format: 'uri' }, icon: { type: 'string', maxLength: 9 }, slug: { type: 'string', format: 'uuid' } })],
  [object({ total: { type: 'integer', minimum: 10 }, next: { type: 'string' }, deleted: { const: true }, items: { type: 'array', items: object({}) } })],
  [object({ email: { type: 'string', maxLength: 5 }, createdAt: { type: 'string', pattern: '^\\d+$' } })],
])('a sample fits %j', async (schema) => {
  const validate = addFormats(new Ajv({ strict: false })).compile(schema)
  const sample = await sampleOf(schema)
  expect([validate(sample), validate.errors, sample]).toEqual([true, null, sample ?? 'a value'])
})

it('a sample keeps to the exclusive bounds of OpenAPI 3.0', async () => {
  expect(await sampleOf({ type: 'integer', minimum: 4, exclusiveMinimum: true }, {}, '3.0.3')).toBe(5)
})

it('a circle ends where the schema allows it', async () => {
  const schemas = {
    Tree: object({ name: { type: 'string' }, children: { type: 'array', items: ref('Tree') }, parent: { anyOf: [ref('Tree'), { type: 'null' }] } }),
    Sum: { oneOf: [object({ left: ref('Sum'), right: ref('Sum') }), { type: 'integer' }] },
    Endless: object({ next: ref('Endless') }),
  }
  expect(await sampleOf(ref('Tree'), schemas)).toEqual({ name: 'Name 1', children: [], parent: null })
  expect(await sampleOf(ref('Sum'), schemas)).toEqual({ left: 1, right: 1 })
  expect(JSON.stringify(await sampleOf(ref('Endless'), schemas)).length).toBeLessThan(50)
})

it('a schema in which each of forty parts refers to all the others gives a small sample', async () => {
  const names = Array.from({ length: 40 }, (_, index) => `Part${index}`)
  const part = object({ id: { type: 'integer' }, ...Object.fromEntries(names.map(name => [name, ref(name)])) }, ['id'])
  const sample = await sampleOf(ref('Part0'), Object.fromEntries(names.map(name => [name, part])))
  expect(sample).toMatchObject({ id: 1, Part39: { id: 1 } })
  expect(JSON.stringify(sample).length).toBeLessThan(20_000)
})

it('a discriminator has the value of its branch, also by inheritance', async () => {
  const kind = { type: 'string' }
  const schemas = {
    Pet: { ...object({ kind }), discriminator: { propertyName: 'kind', mapping: { cat: 'Cat', dog: 'Dog' } } },
    Cat: { allOf: [ref('Pet'), object({ lives: { type: 'integer' } })] },
    Dog: { allOf: [ref('Pet'), object({ bark: { type: 'boolean' } })] },
  }
  expect(await sampleOf(ref('Pet'), schemas)).toEqual({ kind: 'cat', lives: 1 })
  expect(await sampleOf(ref('Dog'), schemas)).toEqual({ kind: 'dog', bark: true })
})

it('a discriminator without a mapping has the value that its branch fixes', async () => {
  const schemas = { CircleShape: object({ kind: { enum: ['circle'] } }), SquareShape: object({ kind: { const: 'square' } }) }
  const shape = { oneOf: Object.keys(schemas).map(ref), discriminator: { propertyName: 'kind' } }
  expect(await sampleOf(shape, schemas)).toEqual({ kind: 'circle' })
})

it('a part of an `allOf` that is `[]` leaves the others in force', async () => {
  expect(await sampleOf({ allOf: [object({ name: { type: 'string' } }), []] })).toEqual({ name: 'Name 1' })
})

it('a page of results agrees with its list, and has no next one', async () => {
  const [integer, boolean] = [{ type: 'integer', example: 120 }, { type: 'boolean' }]
  const pagination = object({ total: integer, pageCount: integer, hasNextPage: boolean, next: { type: ['string', 'null'] } })
  const item = object({ id: { type: 'integer' }, total: integer, deletedAt: { type: 'string' } }, ['total'])
  const page = object({ meta: object({ pagination }), nextCursor: { type: 'string' }, data: { type: 'array', items: item } }, [])

  expect(await sampleOf(page)).toEqual({
    meta: { pagination: { total: 3, pageCount: 1, hasNextPage: false, next: null } },
    data: [1, 2, 3].map(id => ({ id, total: 120 })),
  })
})

it('an operation whose least reply is huge is named in a warning', async () => {
  const responses = { 200: { content: { 'application/json': { schema: { type: 'array', minItems: 1e9 } } } } }
  const { samples, warnings } = await generateFrom('a.json', { openapi: '3.1.0', paths: { '/a': { get: { responses } } } })
  expect([samples, warnings]).toEqual([[], [expect.stringMatching(/no mock data.*GET \/a\n/s)]])
})

it('an example of Swagger 2 is used', async () => {
  const responses = { 200: { description: '', schema: { type: 'object' }, examples: { 'application/json': '{"a":1}' } } }
  const { samples } = await generateFrom('a.json', { swagger: '2.0', paths: { '/a': { get: { responses } } } })
  expect(samples[0].bodies).toEqual([{ type: 'application/json', text: '{"a":1}' }])
})

const EXAMPLES = 'node_modules/@readme/oas-examples/3.0/json'
const PUBLISHED = [
  'node_modules/@netlify/open-api/dist/swagger.json',
  ...readdirSync(join(ROOT, EXAMPLES)).filter(name => /^(?:petstore|schema|response|discrim|polymorph|complex|readme)/.test(name)).map(name => `${EXAMPLES}/${name}`),
]

it.each(PUBLISHED)('the operations of %s have samples, the same each time', async (file) => {
  const [first, second] = [await generateFrom(file), await generateFrom(file)]
  expect(first.warnings.filter(warning => warning.includes('mock'))).toEqual([])
  expect(first.samples).toEqual(second.samples)
  const json = first.samples.flatMap(({ bodies }) => bodies).filter(({ type }) => type === 'application/json')
  for (const { text } of json) expect(JSON.parse(text)).toBeDefined()
})
