import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useRig } from '../support/rig'

const rig = useRig({ fixture: 'requests' })
const inBrowser = (scenario, arg) => rig.run({ side: 'browser' }, scenario, arg)

const ORDER = { firstName: '', email: 'x', address: { city: '' }, lines: [{ qty: 1 }, { qty: 0 }], tags: ['a', 'long'] }

async function fieldErrorsFor(reply, { body = ORDER, status = 422 } = {}) {
  rig.api.json('orders', reply, status)
  return inBrowser(async ({ $plain, defineApiRequest, useApiAction }, body) => {
    const { execute, fieldErrors } = useApiAction(defineApiRequest($plain, 'orders', { method: 'POST' }), { body })
    await execute()
    return fieldErrors.value
  }, body)
}

describe('the field errors of', () => {
  it.each([
    [
      'RFC 9457',
      { title: 'Not valid.', errors: [{ detail: 'A', pointer: '#/address/city' }, { detail: 'B', pointer: '#/lines/1/qty' }, { detail: 'C', pointer: '#/a~1b%20c' }] },
      { 'address.city': 'A', 'lines.1.qty': 'B', 'a/b c': 'C' },
    ],
    ['RFC 7807', { 'invalid-params': [{ name: 'email', reason: 'A' }] }, { email: 'A' }],
    [
      'Laravel',
      { message: 'A (and 2 more errors)', errors: { 'email': ['A', 'B'], 'lines.1.qty': ['C'] } },
      { 'email': 'A', 'lines.1.qty': 'C' },
    ],
    [
      'Django REST framework',
      { email: ['A'], address: { city: ['B'] }, lines: [{}, { qty: ['C'] }], tags: { 1: ['D'] }, non_field_errors: ['E'] },
      { 'email': 'A', 'address.city': 'B', 'lines.1.qty': 'C', 'tags.1': 'D', '': 'E' },
    ],
    [
      'FastAPI',
      { detail: [['query', 'page'], ['body', 'name'], ['body', 'lines', 1, 'qty'], ['body', 'email', 'int']].map((loc, index) => ({ loc, msg: 'ABCD'[index], type: 'x' })) },
      { 'query.page': 'A', 'name': 'B', 'lines.1.qty': 'C', 'email': 'D' },
    ],
    [
      'ASP.NET',
      { title: 'One or more validation errors occurred.', status: 400, errors: { 'FirstName': ['A'], 'Lines[1].Qty': ['B'], '$.address.city': ['C'], 'ZipCode': ['D'], '$': ['E'] } },
      { 'firstName': 'A', 'lines.1.qty': 'B', 'address.city': 'C', 'zipCode': 'D', '': 'E' },
    ],
    [
      'Rails',
      { 'email': ['A'], 'lines[0].qty': ['B'], 'base': ['C'] },
      { 'order.email': 'A', 'order.lines_attributes.0.qty': 'B', '': 'C' },
      { order: { email: '', lines_attributes: [{ qty: 0 }] } },
    ],
    [
      'JSON:API',
      { errors: [{ source: { pointer: '/data/attributes/title' }, title: 'Invalid', detail: 'A' }, { source: { parameter: 'include' }, title: 'B' }] },
      { 'data.attributes.title': 'A', 'query.include': 'B' },
      { data: { type: 'posts', attributes: { title: '' } } },
    ],
    ['the proxy', { code: 'INVALID_INPUT', issues: [{ in: 'body', path: 'address.city', message: 'A' }] }, { 'address.city': 'A' }],
    ['a form with a field named `message`', { message: ['A'] }, { message: 'A' }, { message: '', email: '' }],
    ['a form with names in brackets', { errors: { 'address.city': ['A'] } }, { 'address[city]': 'A' }, { 'address[city]': '', 'email': '' }],
  ].map(([name, reply, expected, body]) => ({ name, reply, expected, body })))('$name have the body\'s own names', async ({ reply, expected, body }) => {
    expect(await fieldErrorsFor(reply, { body })).toEqual(expected)
  })

  it.each([
    ['text', 'Bad request'],
    ['null', null],
    ['a message', { message: 'Bad request' }],
    ['a list of messages', { statusCode: 400, message: ['email must be an email'], error: 'Bad Request' }],
    ['messages without fields', { errors: ['Email is taken'] }],
    ['a message that is no text', { errors: { email: [{ html: '<b>' }] } }],
    ['a deep tree', JSON.parse(`${'{"a":'.repeat(500)}["A"]${'}'.repeat(500)}`)],
  ])('a reply with %s are empty', async (_name, reply) => {
    expect(await fieldErrorsFor(reply)).toEqual({})
  })

  it('another status are empty', async () => {
    expect(await fieldErrorsFor({ errors: { email: ['A'] } }, { status: 409 })).toEqual({})
  })

  it('a field with an inherited name are like any other', async () => {
    expect(Object.entries(await fieldErrorsFor({ errors: { constructor: ['A'] } }))).toEqual([['constructor', 'A']])
  })
})

it('a form is quiet at first, follows its schema and the API, and is quiet again after a success', async () => {
  const taken = { errors: { email: ['Taken'], name: ['Rude'] } }
  rig.api.on('users', (res, _call, { count }) => count === 1 ? sendJson(res, taken, 422) : sendJson(res, 'made', 201))

  const states = await inBrowser(async ({ $plain, defineApiRequest, useApiAction, ref }) => {
    const { yup } = globalThis.libraries
    const body = yup.object({ email: yup.string().required('Required'), name: yup.string() })
    const form = ref({ email: '', name: 'x' })
    const { execute, fieldErrors, error } = useApiAction(defineApiRequest($plain, 'users', { method: 'POST', schemas: { body } }), { body: form })
    const steps = [
      () => {},
      execute,
      () => form.value.email = 'a@example.com',
      execute,
      () => form.value.email = 'b@example.com',
      () => form.value.email = 'a@example.com',
      () => form.value.name = 'y',
      execute,
      () => form.value.email = '',
    ]
    const seen = []
    for (const step of steps) {
      await step()
      await new Promise(resolve => setTimeout(resolve, 20))
      seen.push([{ ...fieldErrors.value }, error.value?.statusCode ?? null])
    }
    return seen
  })

  expect(states).toEqual([
    [{}, null],
    [{ email: 'Required' }, 400],
    [{}, null],
    [{ email: 'Taken', name: 'Rude' }, 422],
    [{ name: 'Rude' }, 422],
    [{ name: 'Rude' }, 422],
    [{}, null],
    [{}, null],
    [{}, null],
  ])
})

it('a form that its own `onSuccess` empties shows no fault in between', async () => {
  rig.api.json('users', 'made', 201)
  expect(await inBrowser(async ({ $plain, defineApiRequest, useApiAction, ref }) => {
    const { yup } = globalThis.libraries
    const save = defineApiRequest($plain, 'users', { method: 'POST', schemas: { body: yup.object({ email: yup.string().required() }) } })
    const form = ref({ email: 'a@example.com' })
    let whileEmptying
    async function onSuccess() {
      form.value.email = ''
      await new Promise(resolve => setTimeout(resolve, 50))
      whileEmptying = { ...action.fieldErrors.value }
    }
    const action = useApiAction(save, { body: form }, { onSuccess })

    await action.execute()
    return [whileEmptying, action.issues.value.length]
  })).toEqual([{}, 1])
})

it('an edit reads a field once, however many messages the API has about it', async () => {
  rig.api.json('orders', { errors: Array.from({ length: 4000 }, () => ({ pointer: '#', detail: 'A' })) }, 422)
  const [shown, milliseconds] = await inBrowser(async ({ $plain, defineApiRequest, useApiAction, ref }) => {
    const form = ref({ lines: Array.from({ length: 4000 }, (_, qty) => ({ qty })), note: '' })
    const { execute, fieldErrors } = useApiAction(defineApiRequest($plain, 'orders', { method: 'POST' }), { body: form })
    await execute()
    const shown = { ...fieldErrors.value }

    const started = performance.now()
    form.value.note = 'a'
    return [shown, performance.now() - started]
  })
  expect(shown).toEqual({ '': 'A' })
  expect(milliseconds).toBeLessThan(1000)
})

it('a field that is edited while the call is under way gets no message about its old value', async () => {
  rig.api.json('users/1', { email: ['Taken'], name: ['Rude'] }, 400)
  expect(await inBrowser(async ({ $plain, defineApiResource, useApiAction, ref }) => {
    const form = ref({ email: 'a', name: 'x' })
    const { execute, fieldErrors } = useApiAction(defineApiResource($plain, 'users').update, () => [1, form.value])
    const sending = execute()
    form.value.email = 'b'
    await sending
    return fieldErrors.value
  })).toEqual({ name: 'Rude' })
})

it('an error that is not about fields stays while they are edited', async () => {
  rig.api.json('users', {}, 500)
  const page = await rig.open('/form')
  await page.fill('input', 'a@example.com')
  await page.click('button')
  await expect.poll(() => page.json('#state')).toMatchObject({ error: 500 })

  await page.fill('input', '')
  await page.fill('input', 'b@example.com')
  await expect.poll(() => page.json('#state')).toMatchObject({ isValid: true, error: 500 })
})

it('`toIssues` reads another format, and its failure loses nothing', async () => {
  rig.api.on('users', (res, _call, { count }) => count === 1 ? sendJson(res, { faults: [['Email', 'Taken']] }, 409) : sendJson(res, { email: ['Odd'] }, 400))
  expect(await inBrowser(async ({ $plain, defineApiRequest, useApiAction }) => {
    const toIssues = error => error.data.faults.map(([path, message]) => ({ path, message }))
    const { execute, fieldErrors, error } = useApiAction(defineApiRequest($plain, 'users', { method: 'POST' }), { body: { email: '' } }, { toIssues })
    const send = () => execute().then(() => [fieldErrors.value, error.value.statusCode])
    return [await send(), await send()]
  })).toEqual([[{ email: 'Taken' }, 409], [{ email: 'Odd' }, 400]])
})
