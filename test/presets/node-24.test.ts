import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { NODE_24 } from '../support/hosts'
import { useRig } from '../support/rig'

const rig = useRig({ fixture: 'app', node: NODE_24 })
const BINARY = { 'content-type': 'application/octet-stream' }

const hashOf = bytes => createHash('sha256').update(bytes).digest('hex')

/** Has the API send random bytes in pieces, and returns their hash. */
function serve(path, size, { piece = size, headers = { 'content-length': size } } = {}) {
  const bytes = randomBytes(size)
  rig.api.on(path, async (res) => {
    res.writeHead(200, { ...BINARY, ...headers })
    for (let start = 0; start < size; start += piece) {
      if (!res.write(bytes.subarray(start, start + piece))) await once(res, 'drain')
    }
    res.end()
  })
  return hashOf(bytes)
}

async function download(id, path, delay = 0) {
  const [response] = await once(request(`${rig.app.origin}/api/__api_party/${id}Path/proxy/${path}`).end(), 'response')
  await sleep(delay)
  return hashOf(Buffer.concat(await response.toArray()))
}

describe('on Node 24, where Nitro 2 frees what it has sent', () => {
  it('a reply leaves little for the garbage collector', async () => {
    serve('a', 100_000)
    const before = await rig.nitro(async ({ collectGarbage }) => await collectGarbage() && process.memoryUsage().arrayBuffers)
    for (let count = 0; count < 100; count++) await download('plain', 'a')

    const after = await rig.nitro(() => process.memoryUsage().arrayBuffers)
    expect(after - before).toBeLessThan(3_000_000)
  })

  it.each([
    ['with a length', {}],
    ['with a length, in small pieces', { piece: 1000 }],
    ['in small chunks', { piece: 1000, headers: {} }],
    ['in large chunks', { piece: 70_000, headers: {} }],
  ])('replies %s arrive whole, at fast and slow readers alike', async (_, how) => {
    const sizes = [3000, 9000, 65_536, 100_000, 300_000, 12_000_000]
    const calls = [...sizes, ...sizes].map((size, index) => ({ path: `a${index}`, size, delay: index < sizes.length ? 0 : 300 }))
    const expected = calls.map(({ path, size }) => serve(path, size, how))

    for (let round = 0; round < 2; round++) {
      expect(await Promise.all(calls.map(({ path, delay }) => download('plain', path, delay)))).toEqual(expected)
    }
  })

  it('the server cache keeps its copy', async () => {
    const hash = serve('a', 60_000, { headers: { 'content-length': 60_000, 'cache-control': 'max-age=60' } })
    expect([await download('crowdedCache', 'a'), await download('crowdedCache', 'a')]).toEqual([hash, hash])
    expect(rig.api.calls).toHaveLength(1)
  })

  it('a subscriber of undici\'s channel can read the chunks that it has kept', async () => {
    await rig.nitro(({ state }) => {
      state.chunks = []
      state.keep = ({ chunk }) => state.chunks.push(chunk)
      process.getBuiltinModule('node:diagnostics_channel').subscribe('undici:request:bodyChunkReceived', state.keep)
    })
    serve('a', 300_000)
    await download('plain', 'a')

    const size = await rig.nitro(({ state }) => {
      process.getBuiltinModule('node:diagnostics_channel').unsubscribe('undici:request:bodyChunkReceived', state.keep)
      return state.chunks.reduce((sum, chunk) => sum + chunk.byteLength, 0)
    })
    expect(size).toBe(300_000)
  })

  it('middleware that keeps what is written keeps all of it', async () => {
    await rig.nitro(({ hook, state }) => hook('request', ({ path, node: { res } }) => {
      if (!path.includes('/proxy/')) return
      const { write } = res
      state.written = []
      res.write = (chunk, ...rest) => state.written.push(chunk) && write.call(res, chunk, ...rest)
    }))
    serve('a', 300_000)
    await download('plain', 'a')

    expect(await rig.nitro(({ state }) => Buffer.concat(state.written).length)).toBe(300_000)
  })
})
