import { describe, expect, it } from 'vitest'
import { labPath } from '../support/lab'
import { useRig } from '../support/rig'

const rig = useRig()
const ROWS = Array.from({ length: 1000 }, (_, id) => ({ name: `row-${id}-` }))

/** What the payload holds, without what the page shows. */
const payloadOf = page => /id="__NUXT_DATA__"[^>]*>(.*?)<\/script>/s.exec(page.html)[1]
const rowsIn = page => payloadOf(page).match(/\{"name":/g)?.length ?? 0

describe('a call in a handler of useAsyncData', () => {
  it.each([
    ['returns the reply', ({ useAsyncData, $shop }) => useAsyncData('a', () => $shop('big')), 1000],
    ['keeps three rows', ({ useAsyncData, $shop }) => useAsyncData('a', async () => (await $shop('big')).slice(0, 3)), 3],
    [
      'makes it after an await and a timer',
      ({ useAsyncData, $shop }) => useAsyncData('a', async () => {
        await $shop('first')
        await new Promise(resolve => setTimeout(resolve, 5))
        return (await $shop('big', { method: 'POST' })).slice(0, 3)
      }),
      3,
    ],
  ])('that %s leaves only the result in the HTML', async (_name, a, rows) => {
    rig.api.json('big', ROWS)
    const page = await rig.open(labPath({ a }))
    expect([rowsIn(page), payloadOf(page).includes('row-999-')]).toEqual([rows, rows === 1000])
    expect([(await page.json('#a')).data.length, rig.api.callsTo('big').length, page.problems]).toEqual([rows, 1, []])
  })

  it('does not take the place of an equal call beside it', async () => {
    const page = await rig.open(labPath({
      a: async ({ useAsyncData, $shop }) => {
        const inHandler = await useAsyncData('a', () => $shop('order', { method: 'POST' }))
        return { data: [inHandler.data.value.count, (await $shop('order', { method: 'POST' })).count] }
      },
    }))
    expect([(await page.json('#a')).data, rig.api.calls.length, page.problems]).toEqual([[1, 2], 2, []])
  })

  it('is still sent once if the handler gives nothing, and so runs again', async () => {
    const page = await rig.open(labPath({
      a: ({ useAsyncData, $shop }) => {
        useAsyncData('a', async () => void (globalThis.seen = await $shop('order', { method: 'POST' })))
        return {}
      },
    }))
    await expect.poll(() => page.evaluate(() => window.seen)).toMatchObject({ count: 1 })
    expect(rig.api.calls).toHaveLength(1)
  })

  it('is recorded with `hydrate: true`', async () => {
    rig.api.json('big', ROWS)
    const a = ({ useAsyncData, $shop }) => useAsyncData('a', async () => (await $shop('big', { hydrate: true })).length)
    expect(rowsIn(await rig.open(labPath({ a })))).toBe(1000)
  })
})

describe('instances of a class in a reply', () => {
  const DIGITS = '12345678901234567890'
  const parser = 'const parseResponse = text => ({ id: new (class { digits = text.slice(6, -1); toJSON() { return this.digits } })() })'

  it.each([
    ['in a handler', 'useAsyncData("a", async () => ({ id: (await $shop("long", { method: "POST", parseResponse })).id.toJSON() }))'],
    ['in setup', '$shop("long", { method: "POST", parseResponse }).then(data => ({ data }))'],
    ['from the cache', 'Promise.all([1, 2].map(() => $shop("long", { cache: true, parseResponse }))).then(([, data]) => ({ data }))'],
    ['in `useShopData`', 'useShopData("long", { method: "POST", parseResponse, default: () => 0 })'],
  ])('render and hydrate %s, with one request', async (_name, call) => {
    rig.api.reply('long', 200, { 'content-type': 'application/json' }, `{"id":${DIGITS}}`)
    const page = await rig.open(labPath({ a: `({ useAsyncData, $shop, useShopData }) => { ${parser}; return ${call} }` }))
    expect([(await page.json('#a')).data, rig.api.calls.length, page.problems]).toEqual([{ id: DIGITS }, 1, []])
  })

  it('may come from a hook, which then runs in the browser too', async () => {
    rig.api.reply('price', 200, { 'content-type': 'text/plain; charset=iso-8859-1' }, Buffer.from('5 £', 'latin1'))
    const page = await rig.open(labPath({
      a: async ({ $shop, app }) => {
        class Price {
          text = ''
        }
        app.hook('api-party:response', ({ response }) => void (response._data = Object.assign(new Price(), { text: response._data })))
        const price = await $shop('price', { method: 'POST' })
        return { data: [price instanceof Price, price.text] }
      },
    }))
    expect([(await page.json('#a')).data, rig.api.calls.length, page.problems]).toEqual([[true, '5 £'], 1, []])
  })
})

it('a transform in a component under `v-if` hydrates', async () => {
  const page = await rig.open(labPath({ a: ({ useShopData }) => useShopData('a', { transform: reply => reply.count }) }))
  await page.waitForTimeout(100)
  expect([(await page.json('#a')).data, rig.api.calls.length, page.problems]).toEqual([1, 1, []])
})

it('a POST that is kept out of the payload is sent once by each side', async () => {
  const a = ({ useShopData }) => useShopData('a', { method: 'POST', hydrate: false, default: () => 0, transform: () => 1 })
  const page = await rig.open(labPath({ a }))
  await page.waitForTimeout(100)
  expect([(await page.json('#a')).data, rig.api.calls.length, page.problems]).toEqual([1, 2, []])
})

it.each([
  ['useShopData', ({ useShopData }) => useShopData('posts/{id}', { path: { id: '' } })],
  ['useAsyncData', ({ useAsyncData, $shop }) => useAsyncData('a', () => $shop('posts/{id}', { path: { id: '' } }))],
])('the message about an empty path parameter in %s survives SSR', async (_name, a) => {
  const page = await rig.open(labPath({ a }))
  expect(await page.evaluate(() => window.a.error.value.message)).toContain('The path parameter "id" of "posts/{id}" is missing')
})

it('so does it on the error page', async () => {
  const path = labPath({ a: ({ $shop }) => $shop('posts/{id}', { path: { id: '' } }) })
  const response = await fetch(rig.app.origin + path, { headers: { accept: 'text/html' } })
  expect([response.status, await response.text()]).toEqual([500, expect.stringContaining('is missing or invalid')])
})
