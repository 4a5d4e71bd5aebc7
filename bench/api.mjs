import { createServer } from 'node:http'
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { post, POSTS } from './app/posts.mjs'

export const API_PORT = Number(process.env.BENCH_PORT ?? 47601)
export const API_URL = `http://127.0.0.1:${API_PORT}`

const toBytes = value => Buffer.from(JSON.stringify(value))
export const SMALL = toBytes(post(1))
export const LARGE = toBytes(Array.from({ length: 100 }, (_, index) => post(index + 1)))
export const GZIPPED = gzipSync(LARGE)

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const replies = {
    '/small': [SMALL],
    '/posts': [toBytes([{ title: 'Hello' }])],
    '/large': [LARGE],
    '/gzipped': [GZIPPED, { 'content-encoding': 'gzip' }],
    ...Object.fromEntries(POSTS.map((text, index) => [`/posts/${index + 1}`, [Buffer.from(text)]])),
  }
  createServer({ keepAliveTimeout: 60_000 }, (req, res) => {
    // Below `/unhooked` are the same replies, for a server whose hook is turned off.
    const path = req.url.replace(/^\/unhooked/, '')
    const token = path === req.url ? 'from-hook' : 'configured'
    const [body, headers] = replies[path] ?? []
    if (!body || req.headers.authorization !== `Bearer ${token}`) return res.writeHead(401).end()
    res.writeHead(200, { 'content-type': 'application/json', 'content-length': body.length, ...headers }).end(body)
  }).listen({ port: API_PORT, host: '127.0.0.1', backlog: 4096 }, () => console.log('Listening'))
  process.on('disconnect', () => process.exit())
}
