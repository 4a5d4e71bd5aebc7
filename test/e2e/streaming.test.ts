import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { request } from 'node:http'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useRig, WAYS } from '../support/rig'

// Node 24 lets its young heap grow by over 100 MB once, whatever is sent. This is the size that Node 20 gives it.
const rig = useRig({ env: () => ({ NODE_OPTIONS: '--max-semi-space-size=16' }) })
const GB = 1e9
/** In megabytes. Up to about half of it is buffers that wait for the garbage collector. */
const MAX_GROWTH = 200
const CHUNK = Buffer.alloc(1e6, 1)

function* gigabyte() {
  for (let sent = 0; sent < GB; sent += CHUNK.length) yield CHUNK
}

/** Stands still at the start and in the middle, which is when a proxy without backpressure fills up. */
async function countSlowly(stream) {
  let size = 0
  await sleep(1000)
  for await (const chunk of stream) {
    if (size < GB / 2 && size + chunk.length >= GB / 2) await sleep(1000)
    size += chunk.length
  }
  return size
}

/** Runs `work`, and returns its result with the most megabytes by which the server grew meanwhile. */
async function withGrowth(work) {
  const megabytes = async () => (await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(rig.app.pid)])).stdout * 1024 / 1e6
  const before = await megabytes()
  let peak = before
  const timer = setInterval(() => megabytes().then(now => peak = Math.max(peak, now)), 250)
  const result = await work().finally(() => clearInterval(timer))
  return { result, growth: peak - before }
}

function open(transport, method, path) {
  const route = `${rig.app.origin}/api/__api_party`
  const headers = { 'content-type': 'application/octet-stream' }
  if (transport === 'path') return request(`${route}/plainPath/proxy/${path}`, { method, headers })

  const call = encodeURIComponent(JSON.stringify({ path, method }))
  return request(`${route}/plain`, { method: 'POST', headers: { 'x-api-party-call': call, ...headers } })
}

function serveDownload() {
  rig.api.on('download', (res) => {
    res.writeHead(200, { 'content-type': 'application/octet-stream' })
    pipeline(gigabyte(), res).catch(() => {})
  })
}

const takeUpload = () => rig.api.on('upload', async (res, _call, { req }) => sendJson(res, await countSlowly(req)), { streaming: true })

describe.each(['post', 'path'])('1 GB over %s', { timeout: 240_000 }, (transport) => {
  it('downloads to a slow reader', async () => {
    serveDownload()
    const { result, growth } = await withGrowth(async () => {
      const [response] = await once(open(transport, 'POST', 'download').end(), 'response')
      return countSlowly(response)
    })
    expect(result).toBe(GB)
    expect(growth).toBeLessThan(MAX_GROWTH)
  })

  it('uploads to a slow API', async () => {
    takeUpload()
    const { result, growth } = await withGrowth(async () => {
      const outgoing = open(transport, 'PUT', 'upload')
      const [[incoming]] = await Promise.all([once(outgoing, 'response'), pipeline(Readable.from(gigabyte()), outgoing)])
      return Number(Buffer.concat(await incoming.toArray()))
    })
    expect(result).toBe(GB)
    expect(growth).toBeLessThan(MAX_GROWTH)
  })
})

it.each(['ssr', 'nitro'])('1 GB streams through %s, from one call into another', { timeout: 240_000 }, async (side) => {
  serveDownload()
  takeUpload()
  await rig.call({ side }, 'plain', 'warm-up')
  const { result, growth } = await withGrowth(() => rig.run({ side }, async ({ $plain }) => {
    const body = await $plain('download', { responseType: 'stream' })
    return $plain('upload', { method: 'PUT', headers: { 'content-type': 'application/octet-stream' }, body })
  }))
  expect(result).toBe(GB)
  expect(growth).toBeLessThan(MAX_GROWTH)
})

describe.each(WAYS.filter(way => way.side === 'browser'))('progress over $transport', (way) => {
  it('is reported for an upload', async () => {
    rig.api.on('upload', async (res, _call, { req }) => {
      let size = 0
      for await (const chunk of req) size += await sleep(1, chunk.length)
      sendJson(res, size, 201, { 'x-kept': '1' })
    }, { streaming: true })

    const { steps, reply } = await rig.run(way, async ({ $plain }) => {
      const steps = []
      const body = new Blob([new Uint8Array(30_000_000)])
      const response = await $plain.raw('upload', { method: 'POST', body, onUploadProgress: progress => steps.push(progress) })
      return { steps, reply: [response.status, response.headers.get('x-kept'), response._data] }
    })
    expect(reply).toEqual([201, '1', 30_000_000])
    expect(steps[0].loaded).toBeLessThan(30_000_000)
    expect(steps.at(-1)).toEqual({ loaded: 30_000_000, total: 30_000_000 })
  })

  it('lets an upload be aborted', async () => {
    rig.api.on('upload', () => {}, { streaming: true })
    expect(await rig.run(way, ({ $plain }) => {
      const controller = new AbortController()
      const body = new Blob([new Uint8Array(50_000_000)])
      const upload = $plain('upload', { method: 'POST', body, signal: controller.signal, onUploadProgress: () => controller.abort() })
      return upload.catch(error => error.name)
    })).toBe('AbortError')
  })

  it('is reported for a download', async () => {
    rig.api.on('file', (res) => {
      res.writeHead(200, { 'content-type': 'text/plain', 'content-length': '6' }).write('abc')
      setTimeout(() => res.end('def'), 300)
    })
    expect(await rig.run(way, async ({ $plain }) => {
      const steps = []
      return [await $plain('file', { onDownloadProgress: progress => steps.push(progress) }), steps]
    })).toEqual(['abcdef', [{ loaded: 3, total: 6 }, { loaded: 6, total: 6 }]])
  })
})
