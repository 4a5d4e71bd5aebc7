// One visitor does the cheapest thing that takes most of something shared, while another's calls are timed.
import { randomBytes } from 'node:crypto'
import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { send, startRig } from './rig.mjs'

/** In milliseconds: four times the `timeout` of the endpoint with few turns. */
export const MAX_WAIT = 2000

/** In megabytes, for a case that names no other. */
export const MAX_MEMORY = 150

const CACHEABLE = { 'cache-control': 'max-age=600' }
const LARGE = Buffer.alloc(20_000_000)
const PACKED = gzipSync(randomBytes(1000).toString('hex').repeat(1000))
const BOMB = gzipSync(`"${'a'.repeat(10_000_000)}"`)

const ROUTES = {
  slow: res => setTimeout(() => res.end(), 400),
  events: res => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'),
  large: res => res.end(LARGE),
  filler: res => res.writeHead(200, CACHEABLE).end(LARGE.subarray(0, 50_000)),
  packed: (res, { headers }) => headers.range
    ? res.writeHead(206, { 'content-range': 'bytes 0-0/2000000' }).end('a')
    : res.writeHead(200, { ...CACHEABLE, 'content-encoding': 'gzip' }).end(PACKED),
  // The other visitor's page is dear once it has left the cache.
  home: (res, _req, isAgain) => setTimeout(() => res.writeHead(200, CACHEABLE).end('{}'), isAgain ? MAX_WAIT : 0),
}

function createApi() {
  const asked = new Set()
  return (req, res) => req.resume().on('end', () => {
    const [, name] = /^\/v1\/(\w+)/.exec(req.url)
    if (ROUTES[name]) ROUTES[name](res, req, asked.has(name))
    else res.end('{}')
    asked.add(name)
  })
}

function dribble(outgoing) {
  const timer = setInterval(() => outgoing.write('a'), 300)
  outgoing.on('close', () => clearInterval(timer)).write('a')
}

const leaveUnread = outgoing => outgoing.on('response', reply => reply.on('error', () => {})).end()
const upload = { path: 'upload', method: 'PUT', headers: { 'content-type': 'image/png' }, act: dribble }
const bomb = { 'content-type': 'application/json', 'content-encoding': 'gzip' }

/** `own` is the other visitor's path. With `inTurn`, the greedy calls are made one after another, before the other's. */
export const GREEDS = [
  { name: 'Turns: 2 uploads of a byte every 300 ms', id: 'narrow', count: 2, ...upload },
  { name: 'Turns: 50 such uploads', id: 'narrow', count: 50, ...upload },
  { name: 'Turns: 50 downloads that are not read', id: 'narrow', count: 50, path: 'large', act: leaveUnread },
  { name: 'Turns: 50 event streams', id: 'narrow', count: 50, path: 'events' },
  { name: 'The queue: 300 slow calls', id: 'narrow', count: 300, path: 'slow' },
  { name: 'The rate: 300 calls', id: 'paced', count: 300, path: 'quick' },
  { name: 'Sockets: 300 event streams', id: 'plain', count: 300, path: 'events' },
  { name: 'Memory: 100 downloads that are not read', id: 'plain', count: 100, path: 'large', act: leaveUnread, maxMemory: 250 },
  { name: 'Memory: 300 ranges of a cached gzip reply', id: 'cached', count: 300, path: 'packed', own: 'packed', headers: { range: 'bytes=0-0' } },
  { name: 'Memory: 300 calls for it that take no gzip', id: 'cached', count: 300, path: 'packed', own: 'packed', act: leaveUnread },
  { name: 'Memory: 100 bodies that inflate to 10 MB', id: 'guarded', count: 100, path: 'a', method: 'POST', headers: bomb, act: outgoing => outgoing.end(BOMB), maxMemory: 250 },
  { name: 'Cache room: 200 replies of 50 kB', id: 'small', count: 200, path: index => `filler?n=${index}`, own: 'home', inTurn: true },
]

/** Starts a fresh app. Returns the statuses of the other visitor's calls, the longest of them, and the memory taken. */
export async function measureGreed(entry, greed) {
  const { id, count, path, own = 'quick', method, headers, inTurn, act = outgoing => outgoing.end() } = greed
  const rig = await startRig(entry, createApi())
  const pathOf = rest => `/api/__api_party/${id}/proxy/${rest}`
  const callAsOther = () => send(rig.port, { path: pathOf(own), headers: { 'x-forwarded-for': '127.0.0.3', 'accept-encoding': 'gzip' } })
  const opened = []

  try {
    await callAsOther()
    const before = await rig.peakMemory()
    for (let index = 0; index < count; index++) {
      const options = { path: pathOf(path.call?.(null, index) ?? path), method, headers: { ...headers, 'x-forwarded-for': '127.0.0.2' } }
      if (inTurn) await send(rig.port, options)
      else opened.push(request({ ...options, host: '127.0.0.1', port: rig.port, agent: false }).on('error', () => {}))
    }
    opened.forEach(act)

    const calls = []
    for (let round = 0; round < 4; round++) {
      await sleep(200)
      const started = performance.now()
      calls.push({ status: await callAsOther(), wait: performance.now() - started })
    }
    const statuses = [...new Set(calls.map(({ status }) => status))]
    return { statuses, wait: Math.max(...calls.map(({ wait }) => wait)), memory: await rig.peakMemory() - before }
  }
  finally {
    for (const outgoing of opened) outgoing.destroy()
    rig.close()
  }
}
