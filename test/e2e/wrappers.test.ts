import { describe, expect, it } from 'vitest'
import { SIDES, useRig } from '../support/rig'

const rig = useRig()

describe.each(SIDES.filter(side => side !== 'nitro').map(side => ({ side })))('a call\'s own `$fetch` in $side', (way) => {
  it('may answer by itself', async () => {
    const results = await rig.run(way, async ({ $plain }) => {
      const $fetch = async () => ({ kept: 1 })
      return [await $plain('a', { $fetch }), (await $plain.raw('a', { $fetch })).status]
    })
    expect([results, rig.api.calls]).toEqual([[{ kept: 1 }, 200], []])
  })

  it('gets parsed data, and gives the result', async () => {
    rig.api.json('a', { data: [1] }, 201, { 'x-kept': '1' })
    const results = await rig.run(way, async ({ $plain }) => {
      const { $fetch } = globalThis
      const wrappers = [
        async (url, options) => structuredClone(await $fetch(url, options)).data,
        $fetch.create({ onResponse: ({ response }) => response._data = response._data.data }),
      ]
      const responses = await Promise.all(wrappers.map($fetch => $plain.raw('a', { $fetch })))
      return responses.map(({ _data, status, headers }) => [_data, status, headers.get('x-kept')])
    })
    expect(results).toEqual([[[1], 201, '1'], [[1], 201, '1']])
  })

  it('sees a refusal as an error, which it may pass on or make up for', async () => {
    rig.api.json('a', { why: 'no' }, 422)
    const results = await rig.run(way, async ({ $plain }) => {
      const { $fetch } = globalThis
      const seen = []
      const wrappers = [
        (url, options) => $fetch(url, options),
        $fetch.create({ onResponseError: ({ response }) => void seen.push(response._data) }),
        (url, options) => $fetch(url, { ...options, onResponse() {} }),
        (url, options) => $fetch(url, options).catch(error => ({ instead: error.data })),
      ]
      const outcomes = await Promise.all(wrappers.map($fetch => $plain.safe('a', { $fetch })))
      return [seen, ...outcomes.map(({ status, data, error }) => [status, data ?? error.data])]
    })
    const refused = [422, { why: 'no' }]
    expect(results).toEqual([[{ why: 'no' }], refused, refused, refused, [200, { instead: { why: 'no' } }]])
  })

  it('changes nothing else if it only adds a header', async () => {
    rig.api.reply('latin', 200, { 'content-type': 'text/plain; charset=iso-8859-1' }, Buffer.from('é', 'latin1'))
    rig.api.reply('events', 200, { 'content-type': 'text/event-stream' }, 'data: 1\n\n')
    rig.api.reply('file', 200, { 'content-type': 'image/png' }, 'PNG')
    rig.api.reply('empty', 204)
    rig.api.reply('moved', 302, { location: '/v1/elsewhere' })
    const results = await rig.run(way, async ({ $plain, $manual }) => {
      const wrappers = [
        undefined,
        (url, options) => globalThis.$fetch(url, { ...options, headers: { ...options.headers, 'x-app': '1' } }),
        globalThis.$fetch.create({ headers: { 'x-app': '1' } }),
      ]
      return Promise.all(wrappers.map(async $fetch => [
        await $plain('latin', { $fetch }),
        await new Response(await $plain('events', { $fetch })).text(),
        (await $plain('file', { $fetch })).type,
        (await $plain.raw('empty', { $fetch })).status,
        (await $manual.raw('moved', { $fetch })).status,
        (await $plain('echo', { $fetch, query: { a: 1 } })).query,
      ]))
    })
    expect(results).toEqual(Array.from({ length: 3 }).fill(['é', 'data: 1\n\n', 'image/png', 204, 302, { a: '1' }]))
  })

  it('may bring an `onResponse` of its own', async () => {
    const result = await rig.run(way, ({ $plain }) => $plain('a', {
      $fetch: (url, options) => globalThis.$fetch(url, { ...options, onResponse() {} }),
    }))
    expect(result).toMatchObject({ path: 'a' })
  })
})

it('a wrapper can keep replies in IndexedDB, and answer from there while the tab is offline', async () => {
  const page = await rig.open('/blank')
  const read = () => rig.run({ side: 'browser' }, async ({ $plain }) => {
    const done = request => new Promise(resolve => request.onsuccess = () => resolve(request.result))
    const opening = indexedDB.open('replies')
    opening.onupgradeneeded = () => opening.result.createObjectStore('replies')
    const database = await done(opening)
    const replies = () => database.transaction('replies', 'readwrite').objectStore('replies')

    return $plain('a', {
      $fetch: (url, options) => globalThis.$fetch(url, options).then(
        data => done(replies().put(data, options.body)).then(() => data),
        () => done(replies().get(options.body)),
      ),
    })
  }, undefined, { page })

  expect(await read()).toMatchObject({ count: 1 })
  await page.context().setOffline(true)
  expect(await read()).toMatchObject({ count: 1 })
})
