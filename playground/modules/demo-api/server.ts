import { createServer } from 'node:http'
import type { Server } from 'node:http'

export const TOKEN = 'playground-secret'

export function createDemoApi(): Server {
  return createServer((req, res) => {
    const send = (status: number, value: unknown) => res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value))
    const id = Number(/^\/posts\/(\d+)$/.exec(req.url!)?.[1])
    if (req.headers.authorization !== `Bearer ${TOKEN}`) send(401, { message: 'This API needs its token.' })
    else if (id) send(200, { id, userId: 1, title: `Post ${id}`, body: 'Fetched with a token that this browser has never seen.' })
    else send(404, {})
  })
}
