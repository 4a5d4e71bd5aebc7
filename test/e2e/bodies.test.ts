import { describe, expect, it } from 'vitest'
import { useRig, WAYS } from '../support/rig'

const rig = useRig()
const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))
const sent = () => rig.api.calls.map(call => [call.headers['content-type'], call.body.toString()])

async function formOf(call) {
  const form = await new Response(call.body, { headers: { 'content-type': call.headers['content-type'] } }).formData()
  return Promise.all([...form].map(async ([name, value]) => {
    if (typeof value === 'string') return [name, value]
    return [name, value.name, value.type, Buffer.from(await value.arrayBuffer())]
  }))
}

describe.each(WAYS)('a body from $side over $transport', (way) => {
  it('may be any JSON value', async () => {
    const values = [{ a: [1, { é: '😀\u2028' }], path: 'x' }, [], {}, null, 0, -1.5e300, false, true]
    await rig.run(way, async ({ $plain }, values) => {
      for (const body of values) await $plain('a', { method: 'POST', body })
      for (const body of ['', 'text']) await $plain('a', { method: 'POST', body, bodyFormat: 'json' })
      await $plain('a', { method: 'POST', body: new Date(0) })
      await $plain('a', { method: 'POST', body: JSON.parse('{"__proto__":{"a":1}}') })
    }, values)
    const serialized = [...values, '', 'text', new Date(0)].map(value => JSON.stringify(value))
    const texts = [...serialized, '{"__proto__":{"a":1}}']
    expect(sent()).toEqual(texts.map(text => ['application/json', text]))
  })

  it('arrives as JSON.stringify would write it', async () => {
    const written = await rig.run(way, async ({ $plain }) => {
      const circle = { toJSON: () => 'circle' }
      circle.self = circle
      const long = JSON.rawJSON?.('12345678901234567890.10') ?? 1e21
      const bodies = [
        { long, list: [long] },
        long,
        circle,
        { circle, list: Object.assign([1], { toJSON: () => 'list' }) },
        { kept: 1, action: () => 'called', toJSON: 2, gone: undefined, list: [() => {}, Number.NaN] },
        { boxed: Object(1), bare: Object.assign(Object.create(null), { a: '\uD800' }), map: new Map([[1, 2]]) },
      ]
      for (const body of bodies) await $plain('a', { method: 'POST', body, cache: true })
      return bodies.map(body => JSON.stringify(body))
    })
    expect(sent()).toEqual(written.map(text => ['application/json', text]))
  })

  it('may be text, which is sent as it is', async () => {
    await rig.run(way, async ({ $plain }) => {
      for (const body of ['', 'é\r\n😀\0', '{ "a": 1 }']) await $plain('a', { method: 'POST', body })
      await $plain('a', { method: 'POST', body: '<a/>', headers: { 'Content-Type': 'application/xml' } })
    })
    expect(sent()).toEqual([
      ['text/plain;charset=UTF-8', ''],
      ['text/plain;charset=UTF-8', 'é\r\n😀\0'],
      ['application/json', '{ "a": 1 }'],
      ['application/xml', '<a/>'],
    ])
  })

  it('may be a form with repeated fields and files named in any script', async () => {
    await rig.run(way, ({ $plain }) => {
      const body = new FormData()
      body.append('tag', 'b')
      body.append('file', new Blob([Uint8Array.from({ length: 256 }, (_, byte) => byte)], { type: 'image/png' }), 'Отчёт 報告 📎.png')
      body.append('tag', 'a')
      body.append('名前', 'é')
      return $plain('a', { method: 'PUT', body, headers: { 'content-type': 'multipart/form-data' } })
    })
    expect(await formOf(rig.api.last)).toEqual([
      ['tag', 'b'],
      ['file', 'Отчёт 報告 📎.png', 'image/png', ALL_BYTES],
      ['tag', 'a'],
      ['名前', 'é'],
    ])
  })

  it('may be URLSearchParams, or an object written as a form', async () => {
    await rig.run(way, async ({ $plain }) => {
      await $plain('a', { method: 'POST', body: new URLSearchParams([['a', 'é &'], ['a', '2']]) })
      await $plain('a', { method: 'POST', body: { a: [1, 2], b: { c: 'é' } }, bodyFormat: 'form', queryFormat: 'brackets' })
      await $plain('a', { method: 'POST', body: { a: 1 }, headers: { 'content-type': 'application/x-www-form-urlencoded' } })
    })
    const forms = ['a=%C3%A9+%26&a=2', 'a%5B%5D=1&a%5B%5D=2&b%5Bc%5D=%C3%A9', 'a=1']
    expect(sent()).toEqual(forms.map(text => ['application/x-www-form-urlencoded', text]))
  })

  it('follows the endpoint\'s content type, unless it has one of its own', async () => {
    await rig.run(way, async ({ $form }) => {
      for (const body of [{ a: [1, 'é'] }, new Blob(['x'], { type: 'image/png' })]) await $form('a', { method: 'POST', body })
      await $form('a', { method: 'POST', body: { a: 1 }, headers: { 'content-type': 'application/json' } })
    })
    expect(sent()).toEqual([['application/x-www-form-urlencoded', 'a=1&a=%C3%A9'], ['image/png', 'x'], ['application/json', '{"a":1}']])
  })

  it('may be an object written as multipart', async () => {
    await rig.run(way, ({ $plain }) => {
      const file = new File(['x'], 'x.txt', { type: 'text/plain' })
      const body = { n: 0, tags: ['a', 'b'], skipped: undefined, file }
      return $plain('a', { method: 'POST', bodyFormat: 'multipart', body })
    })
    expect(await formOf(rig.api.last)).toEqual([
      ['n', '0'],
      ['tags', 'a'],
      ['tags', 'b'],
      ['file', 'x.txt', 'text/plain', Buffer.from('x')],
    ])
  })

  it('may be bytes, with any method that has a body', async () => {
    const methods = ['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'PROPFIND']
    await rig.run(way, async ({ $plain }, methods) => {
      const bytes = Uint8Array.from({ length: 258 }, (_, index) => index - 1).subarray(1, 257)
      const bodies = [
        bytes,
        bytes.slice().buffer,
        new Blob([bytes]),
        new DataView(bytes.buffer, 1, 256),
        new Blob([bytes], { type: 'image/png' }),
        bytes,
      ]
      for (const method of methods) await $plain('a', { method, body: bodies.shift() })
    }, methods)
    expect(rig.api.calls.map(call => [call.method, call.headers['content-type'], call.headers['content-length'], call.body]))
      .toEqual(methods.map(method => [method, method === 'OPTIONS' ? 'image/png' : undefined, '256', ALL_BYTES]))
  })

  it('may be too large to hold in memory', async () => {
    await rig.run(way, async ({ $plain }) => {
      const blob = new Blob([Uint8Array.from({ length: 3_000_000 }, (_, index) => index % 251)])
      await $plain('a', { method: 'POST', body: blob })
      await $plain('a', { method: 'POST', body: { file: blob }, bodyFormat: 'multipart' })
    })
    const expected = Buffer.from(Uint8Array.from({ length: 3_000_000 }, (_, index) => index % 251))
    expect(rig.api.calls[0].body.equals(expected)).toBe(true)
    expect(rig.api.calls[0].headers['content-length']).toBe('3000000')
    expect((await formOf(rig.api.last))[0][3].equals(expected)).toBe(true)
  })

  it('may be absent', async () => {
    await rig.call(way, 'plain', 'a', { method: 'POST' })
    await rig.call(way, 'plain', 'a', { body: null })
    expect(sent()).toEqual([[undefined, ''], [undefined, '']])
  })

  it('is refused on a GET, with the remedy', async () => {
    const result = await rig.call(way, 'plain', 'a', { body: { a: 1 } })
    expect(result).toMatchObject({ status: 400, message: expect.stringContaining('Set `method`') })
    expect(rig.api.calls).toEqual([])
  })

  it('is refused when it is over a limit, and taken when it is at it', async () => {
    expect(await rig.run(way, async ({ $tight }) => {
      const jsonBodies = [1996, 1997, 200_000].map(length => ['x'.repeat(length)])
      const uploads = [3_000_000, 3_000_001].map(size => new Blob([new Uint8Array(size)]))
      const bodies = [...jsonBodies, ...uploads]
      const results = []
      for (const body of bodies) results.push(await $tight.safe('a', { method: 'POST', body }))
      return results.map(({ status, error }) => [status, error?.data.message.match(/max\w+/)[0]])
    })).toEqual([[200, null], [413, 'maxJsonSize'], [413, 'maxJsonSize'], [200, null], [413, 'maxUploadSize']])
    expect(rig.api.calls).toHaveLength(2)
  })
})

describe.each(WAYS.filter(way => way.side !== 'browser'))('a stream from $side over $transport', (way) => {
  it('arrives whole, from a web stream or an async iterable', async () => {
    await rig.run(way, async ({ $plain, Readable }) => {
      async function* generate() {
        yield 'é'
        yield new Uint8Array([33])
      }
      const streams = [new Blob(['é', '!']).stream(), Readable?.from(generate()) ?? generate()]
      for (const body of streams) await $plain('a', { method: 'POST', body })
    })
    expect(sent()).toEqual([[undefined, 'é!'], [undefined, 'é!']])
  })

  it('is cut off at the limit, and the API never sees it end', async () => {
    expect(await rig.run(way, async ({ $tight }) => {
      const body = new ReadableStream({ pull: controller => controller.enqueue(new Uint8Array(65536)) })
      return (await $tight.safe('a', { method: 'POST', body })).status
    })).toBe(413)
    await expect.poll(() => rig.api.last.aborted).toBe(true)
    expect(rig.api.last.body).toBeUndefined()
  })
})
