import { createServer } from 'node:http'
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'

export const API_PORT = Number(process.env.BENCH_PORT ?? 47601)
export const API_URL = `http://127.0.0.1:${API_PORT}`

const WORDS = 'order price stock shelf brand cotton linen small large green amber north market parcel return sample'.split(' ')

/** About 1 kB of JSON, the same in every process. */
function post(id) {
  let state = id * 7919
  const next = () => (state = (state * 48271) % 2147483647)
  const words = count => Array.from({ length: count }, () => WORDS[next() % WORDS.length]).join(' ')
  return { id, title: `Post ${id}.`, body: words(65), comments: Array.from({ length: 5 }, () => ({ id: next(), author: words(2), text: words(10) })) }
}

const toBytes = value => Buffer.from(JSON.stringify(value))
export const SMALL = toBytes(post(1))
export const LARGE = toBytes(Array.from({ length: 100 }, (_, index) => post(index + 1)))
export const GZIPPED = gzipSync(LARGE)

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const replies = {
    '/small': [SMALL],
    '/hooked': [SMALL],
    '/large': [LARGE],
    '/gzipped': [GZIPPED, { 'content-encoding': 'gzip' }],
    ...Object.fromEntries(Array.from({ length: 10 }, (_, index) => [`/posts/${index + 1}`, [toBytes(post(index + 1))]])),
  }
  createServer({ keepAliveTimeout: 60_000 }, (req, res) => {
    const [body, headers] = replies[req.url] ?? []
    if (!body || req.headers.authorization !== `Bearer ${req.url === '/hooked' ? 'from-hook' : 'configured'}`) return res.writeHead(401).end()
    res.writeHead(200, { 'content-type': 'application/json', 'content-length': body.length, ...headers }).end(body)
  }).listen({ port: API_PORT, host: '127.0.0.1', backlog: 4096 }, () => console.log('Listening'))
  process.on('disconnect', () => process.exit())
}
