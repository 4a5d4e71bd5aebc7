import { createServer } from 'node:http'
import { listen } from './server'

export function sendJson(res, value, status = 200, headers = {}) {
  const body = JSON.stringify(value)
  res.writeHead(status, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body), ...headers }).end(body)
}

/**
 * A loopback API that records its calls. `api.on(path, handler)` answers a path below `/v1/`.
 * Any other path gets `{ path, query, count }`, where `count` says how often that path has been asked for.
 */
export async function startApi(port) {
  const routes = new Map()
  const sockets = new Set()

  const server = createServer({ maxHeaderSize: 2 ** 17 }, async (req, res) => {
    const url = new URL(`http://api${req.url}`)
    const path = url.pathname.replace(/^\/v1\/?/, '')
    const call = { method: req.method, url: req.url, path, query: url.searchParams, headers: req.headers, rawHeaders: req.headersDistinct, socket: req.socket, aborted: false, time: Date.now() }
    const count = api.calls.push(call) && api.callsTo(path).length
    res.on('close', () => call.aborted = !res.writableFinished)

    const { handler, streaming } = routes.get(path) ?? {}
    if (!streaming) {
      call.body = await req.toArray().then(Buffer.concat, () => {})
      if (!call.body) return
    }
    if (handler) handler(res, call, { req, count })
    else sendJson(res, { path, query: Object.fromEntries([...url.searchParams].filter(([name]) => name !== 'api_key')), count })
  })
  server.on('connection', socket => sockets.add(socket.on('close', () => sockets.delete(socket))))

  const listening = await listen(server, port)
  const api = {
    ...listening,
    server,
    sockets,
    url: `${listening.origin}/v1`,
    calls: [],
    callsTo: path => api.calls.filter(call => call.path === path),
    get last() {
      return api.calls.at(-1)
    },
    /** With `streaming`, the handler reads the request's body itself. */
    on: (path, handler, { streaming } = {}) => routes.set(path, { handler, streaming }),
    reply: (path, status, headers, body) => api.on(path, res => res.writeHead(status, headers).end(body)),
    json: (path, value, status, headers) => api.on(path, res => sendJson(res, value, status, headers)),
    hang: path => api.on(path, () => {}),
    reset() {
      routes.clear()
      api.calls.length = 0
    },
  }
  return api
}
