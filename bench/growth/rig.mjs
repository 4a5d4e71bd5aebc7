import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createServer, request } from 'node:http'

const ENDPOINTS = ['plain', 'guarded', 'hooked', 'checked', 'cached', 'session', 'manual', 'patient', 'narrow', 'paced', 'small', 'form']
const MAX_HEADER_SIZE = 2 ** 21

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server.address().port
}

export function send(port, { path, method, headers, body }) {
  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, path, method, headers, agent: false, maxHeaderSize: MAX_HEADER_SIZE, signal: AbortSignal.timeout(60_000) }
    request(options, incoming => incoming.resume().on('close', () => resolve(incoming.statusCode))).on('error', reject).end(body)
  })
}

/**
 * Starts the built fixture and an API on loopback. `measure` makes the request of a case, and says what it has cost the app.
 * `serve` answers in place of the case.
 */
export async function startRig(entry, serve) {
  let reply
  const api = createServer({ maxHeaderSize: MAX_HEADER_SIZE }, (req, res) => {
    if (serve) return serve(req, res)
    const { status, headers, body } = reply ?? { status: 200, headers: {}, body: '{}' }
    // A redirect is given once.
    if (status === 302) reply = undefined
    req.resume().on('end', () => res.writeHead(status, headers).end(body))
  })
  const url = `http://127.0.0.1:${await listen(api)}/v1`

  const spare = createServer()
  const port = await listen(spare)
  await once(spare.close(), 'close')

  const urls = Object.fromEntries(ENDPOINTS.map(id => [`NUXT_API_PARTY_ENDPOINTS_${id.toUpperCase()}_URL`, url]))
  const app = fork(entry, {
    env: { ...process.env, ...urls, NODE_ENV: 'production', HOST: '127.0.0.1', PORT: String(port) },
    execArgv: ['--expose-gc', '--import', new URL('probe.mjs', import.meta.url).href],
    stdio: ['ignore', 'pipe', 'ignore', 'ipc'],
  })
  await once(app.stdout, 'data')

  async function ask(message) {
    app.send(message)
    return (await once(app, 'message'))[0]
  }

  return {
    port,
    /** The most megabytes that the app has ever held. */
    peakMemory: () => ask({ step: 'peak' }),
    async measure(made, { collects = true } = {}) {
      // Or an entry of the case before would answer.
      await send(port, { path: '/api/purge' })
      reply = made.reply
      await ask({ step: 'start', collects })
      const status = await send(port, made)
      return { status, ...await ask({ step: 'stop' }) }
    },
    close() {
      app.kill('SIGKILL')
      api.close().closeAllConnections()
    },
  }
}
