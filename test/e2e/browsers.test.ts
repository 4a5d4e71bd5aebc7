import { expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { OTHER_BROWSER, useRig } from '../support/rig'

const rig = useRig()
const browser = { side: 'browser' }

/** What is missing in some browser that Nuxt builds for: Safari 16, Firefox 104 or Chrome 107. */
const NEWER = [
  'AbortSignal.any',
  'Array.fromAsync',
  'Array.prototype.toReversed',
  'Array.prototype.toSorted',
  'Array.prototype.toSpliced',
  'Array.prototype.with',
  'Blob.prototype.bytes',
  'Headers.prototype.getSetCookie',
  'Iterator.prototype.filter',
  'Iterator.prototype.find',
  'Iterator.prototype.forEach',
  'Iterator.prototype.map',
  'Iterator.prototype.some',
  'Iterator.prototype.toArray',
  'JSON.isRawJSON',
  'Map.groupBy',
  'Object.groupBy',
  'Promise.try',
  'Promise.withResolvers',
  'ReadableStream.prototype.values',
  'Response.json',
  'Response.prototype.bytes',
  'Set.prototype.difference',
  'Set.prototype.union',
  'String.prototype.toWellFormed',
  'URL.canParse',
  'URL.parse',
  'URLSearchParams.prototype.size',
  'globalThis.TextDecoderStream',
]

it('runs in the browser that was asked for', async () => {
  const sign = { firefox: /Firefox\//, webkit: /^(?!.*Chrome).*AppleWebKit/ }[OTHER_BROWSER] ?? /Chrome\//
  expect(await rig.run(browser, () => navigator.userAgent)).toMatch(sign)
})

it('needs nothing that is newer than the browsers that Nuxt builds for', async () => {
  rig.api.hang('never')
  rig.api.on('rows', (res, { query }) => sendJson(res, [query.get('page') ?? '1']))
  rig.api.reply('events', 200, { 'content-type': 'text/event-stream' }, 'data: one\n\n')

  const results = await rig.run(browser, async (scope, newer) => {
    const { $plain, batchApiCalls, defineApiResource, streamApiEvents, updateApiData, useApiAction, useApiPages, useApiQuery } = scope
    for (const path of newer) new Function(`delete ${path}`)()
    Reflect.deleteProperty(ReadableStream.prototype, Symbol.asyncIterator)

    const { signal } = new AbortController()
    const rows = defineApiResource($plain, 'rows')
    const query = await useApiQuery(rows.get, 1, { signal })
    await updateApiData({ path: 'rows/1' }, row => ({ ...row, count: 'changed' }))
    const pages = await useApiPages(rows.list, { perPage: 1 })
    await pages.loadMore()
    const events = []
    for await (const { data } of streamApiEvents($plain, 'events', { signal })) events.push(data)

    const controller = new AbortController()
    setTimeout(() => controller.abort(), 20)
    return [
      query.data.value.count,
      pages.items.value,
      events,
      (await useApiAction(rows.remove, 2, { signal }).execute()).path,
      (await batchApiCalls([({ signal }) => rows.get(3, { signal })], { signal }))[0].path,
      await $plain('never', { signal, timeout: 20 }).catch(error => error.cause.name),
      await $plain('never', { signal: controller.signal, timeout: 5000 }).catch(error => error.name),
    ]
  }, NEWER)
  expect(results).toEqual(['changed', ['1', '2'], ['one'], 'rows/2', 'rows/3', 'TimeoutError', 'AbortError'])
})

it('leaving the loop over `streamApiEvents` ends the request', async () => {
  rig.api.on('events', res => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: one\n\n'))
  const first = await rig.run(browser, async ({ $plain, streamApiEvents }) => {
    for await (const { data } of streamApiEvents($plain, 'events')) return data
  })
  expect(first).toBe('one')
  await expect.poll(() => rig.api.last.aborted).toBe(true)
})
