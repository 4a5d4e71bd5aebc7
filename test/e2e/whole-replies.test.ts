import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { HUGE } from '../support/bytes'
import { useRig, WAYS } from '../support/rig'

const rig = useRig()
const JSON_TYPE = { 'content-type': 'application/json' }
const SERVER_WAYS = WAYS.filter(({ side }) => side !== 'browser')
const SSR_WAYS = WAYS.filter(({ side }) => side === 'ssr')
const TOO_LARGE = { ok: false, status: 502, code: 'REPLY_TOO_LARGE', data: { code: 'REPLY_TOO_LARGE' } }

const jsonOf = size => JSON.stringify('a'.repeat(size - 2))
const serveSilent = (type = JSON_TYPE, pause) => rig.api.on('a', (res) => {
  res.writeHead(200, type).write('[1')
  if (pause) setTimeout(() => res.end(']'), pause)
})

function sizeOfStream(way, id) {
  return rig.run(way, async (scope, id) => {
    const stream = await scope[`$${id}`]('a', { responseType: 'stream', event: scope.event })
    return (await new Response(stream).arrayBuffer()).byteLength
  }, id)
}

describe('without `maxReplySize`', () => {
  it('SSR refuses 400 MB, and stops reading it', async () => {
    rig.api.on('a', res => Readable.from(Array.from({ length: 13 }).fill(HUGE)).pipe(res.writeHead(200, JSON_TYPE)))
    expect(await rig.call({ side: 'ssr' }, 'plain', 'a')).toMatchObject(TOO_LARGE)
    await expect.poll(() => rig.api.calls.map(({ aborted }) => aborted)).toEqual([true])
  })

  it('SSR refuses a small reply that decompresses to that, and a Nitro route reads it', async () => {
    const member = gzipSync(HUGE)
    rig.api.reply('a', 200, { ...JSON_TYPE, 'content-encoding': 'gzip' }, Buffer.concat(Array.from({ length: 5 }).fill(member)))
    expect(await rig.call({ side: 'ssr' }, 'plain', 'a')).toMatchObject(TOO_LARGE)
    expect(await rig.nitro(async ({ $plain }) => (await $plain('a', { responseType: 'arrayBuffer' })).byteLength)).toBe(5 * HUGE.length)
  })
})

describe.each(SERVER_WAYS)('`maxReplySize`, for $side over $transport', (way) => {
  it.each([
    ['with a length', body => [{ 'content-length': body.length }, body]],
    ['in chunks', body => [{ 'transfer-encoding': 'chunked' }, body]],
    ['compressed', body => [{ 'content-encoding': 'gzip' }, gzipSync(body)]],
  ])('holds to the byte for a reply %s', async (_name, encode) => {
    for (const size of [100_000, 100_001]) {
      const [headers, body] = encode(jsonOf(size))
      rig.api.reply(`${size}`, 200, { ...JSON_TYPE, ...headers }, body)
    }
    expect((await rig.call(way, 'bounded', '100000')).data).toHaveLength(99_998)
    expect(await rig.call(way, 'bounded', '100001')).toMatchObject({ ...TOO_LARGE, attempts: 1 })
  })

  it('holds for a file and for an error, and not for a stream', async () => {
    rig.api.reply('a', 200, { 'content-type': 'image/png' }, jsonOf(200_000))
    rig.api.reply('b', 400, JSON_TYPE, jsonOf(200_000))
    expect(await rig.call(way, 'bounded', 'a')).toMatchObject(TOO_LARGE)
    expect(await rig.call(way, 'bounded', 'b', { responseType: 'stream' })).toMatchObject(TOO_LARGE)
    expect(await sizeOfStream(way, 'bounded')).toBe(200_000)
  })

  it('is reported to the error hooks', async () => {
    rig.api.reply('a', 200, JSON_TYPE, jsonOf(200_000))
    await rig.nitro(({ hook, state }) => hook('api-party:error', ({ error }) => state.code = error.data.code))
    await rig.call(way, 'bounded', 'a')
    expect(await rig.nitro(({ state }) => state.code)).toBe('REPLY_TOO_LARGE')
  })
})

it('`maxReplySize` does not bind the browser', async () => {
  rig.api.reply('a', 200, JSON_TYPE, jsonOf(200_000))
  expect((await rig.call({ side: 'browser' }, 'bounded', 'a')).data).toHaveLength(199_998)
})

describe('a body that goes silent', () => {
  it.each(SSR_WAYS.flatMap(way => [false, true].map(hooked => ({ ...way, hooked }))))('gives SSR a 504 over $transport (hook: $hooked)', async ({ hooked, ...way }) => {
    if (hooked) await rig.nitro(({ hook }) => hook('api-party:response', () => {}))
    serveSilent()
    expect(await rig.call(way, 'tight', 'a')).toMatchObject({ status: 504, code: 'API_TIMEOUT' })
    await expect.poll(() => rig.api.calls.map(({ aborted }) => aborted)).toEqual([true])
  })

  it.each([false, true])('is waited for by a Nitro route (hook: %s)', async (hooked) => {
    if (hooked) await rig.nitro(({ hook }) => hook('api-party:response', () => {}))
    serveSilent(JSON_TYPE, 600)
    expect((await rig.call({ side: 'nitro' }, 'bounded', 'a')).data).toEqual([1])
  })

  it.each(WAYS)('is waited for as a stream, by $side over $transport', async (way) => {
    serveSilent(JSON_TYPE, 600)
    expect(await sizeOfStream(way, 'bounded')).toBe(3)
  })
})

it('both limits hold for a call that SSR sends with a `$fetch` of its own', async () => {
  serveSilent()
  rig.api.reply('large', 200, JSON_TYPE, jsonOf(200_000))
  expect(await rig.run({ side: 'ssr' }, ({ $bounded, useRequestFetch }) => {
    const $fetch = useRequestFetch()
    return Promise.all(['a', 'large', 'fine'].map(async path => (await $bounded.safe(path, { $fetch })).status))
  })).toEqual([504, 502, 200])
  await expect.poll(() => rig.api.callsTo('a')[0].aborted).toBe(true)
})

it.each(SERVER_WAYS)('other work gets a turn after a large reply is parsed by $side over $transport', async (way) => {
  rig.api.reply('small', 200, JSON_TYPE, jsonOf(1000))
  rig.api.reply('large', 200, JSON_TYPE, jsonOf(300_000))
  expect(await rig.run(way, async ({ $plain, event }) => {
    async function givesWay(path) {
      let hasRun = false
      await $plain(path, { event, hydrate: false, parseResponse: () => void setTimeout(() => hasRun = true) })
      return hasRun
    }
    return [await givesWay('small'), await givesWay('large')]
  })).toEqual([false, true])
})
