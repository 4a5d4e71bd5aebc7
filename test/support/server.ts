import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { join } from 'node:path'
import { build, cleanEnv } from './build'
import { HOST } from './hosts'

/** Listens on a loopback port. */
export async function listen(server, port = 0) {
  server.listen(port, '127.0.0.1')
  await once(server, 'listening')
  return {
    port: server.address().port,
    origin: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections?.()
      return new Promise(resolve => server.close(resolve))
    },
  }
}

export async function freePort() {
  const { port, close } = await listen(createServer())
  await close()
  return port
}

/** Starts a program, and waits until it prints `ready`. */
export async function startProcess(command, args, { env, cwd, ready }) {
  const child = spawn(command, args, { cwd, env: cleanEnv(env), stdio: ['ignore', 'pipe', 'pipe'], detached: true })
  const exited = once(child, 'exit')
  const started = {
    pid: child.pid,
    log: '',
    async close() {
      if (child.exitCode === null && !child.signalCode) process.kill(-child.pid, 'SIGKILL')
      await exited
    },
  }
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        started.log += chunk
        if (ready.test(started.log)) resolve()
      })
    }
    exited.then(() => reject(new Error(`${command} ended:\n${started.log}`)))
  })
  return started
}

export async function startBuilt(output, env = {}, node = HOST.node) {
  const port = await freePort()
  const deployed = { HOST: '127.0.0.1', PORT: String(port), NODE_ENV: 'production', ...env }
  const server = await startProcess(node, [join(output, 'server/index.mjs')], { env: deployed, ready: /Listening/ })
  return Object.assign(server, { port, origin: `http://127.0.0.1:${port}`, output })
}

export async function startApp(fixture, env, node) {
  return startBuilt((await build(fixture)).output, env, node)
}

export async function startDev(fixture, env) {
  const port = await freePort()
  const args = [join(HOST.root, 'node_modules/nuxt/bin/nuxt.mjs'), 'dev', '--host', '127.0.0.1', '--port', String(port)]
  const cwd = join(HOST.root, 'test/fixtures', fixture)
  const server = await startProcess(HOST.node, args, { cwd, env, ready: /Nitro (?:server )?built|\[nitro\] (?:\S )?Server built/i })
  return Object.assign(server, { port, origin: `http://127.0.0.1:${port}` })
}

/** An HTTP request that is sent as it is written, where `fetch` would tidy the URL, add headers and decompress. */
export function rawRequest(origin, path, { method = 'GET', headers = {}, body } = {}) {
  return new Promise((resolve, reject) => {
    const outgoing = request(origin, { path, method, headers, agent: false }, (incoming) => {
      incoming.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks)
        resolve({ status: incoming.statusCode, headers: incoming.headers, bytes, text: bytes.toString(), json: () => JSON.parse(bytes) })
      }, reject)
    })
    outgoing.on('error', reject).end(body)
  })
}
