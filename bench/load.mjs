import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { Client } from 'undici'
import { NODE } from './setup.mjs'

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5)
const SECONDS = Number(process.env.BENCH_SECONDS ?? 2)
const BROWSER_HEADERS = { 'accept-encoding': 'gzip, deflate, br', 'user-agent': 'Mozilla/5.0 (bench)', 'sec-fetch-site': 'same-origin' }

export async function start(entry, env = {}, execArgv = [], execPath = process.execPath) {
  const stdio = ['ignore', 'pipe', 'inherit', 'ipc']
  const child = fork(entry, { env: { ...process.env, NODE_ENV: 'production', ...env }, execArgv, execPath, stdio })
  await Promise.race([once(child.stdout, 'data'), once(child, 'exit').then(([code]) => Promise.reject(new Error(`${entry} ended with ${code}.`)))])
  return child
}

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  return port
}

export async function startServer(entry, env) {
  const port = await freePort()
  const flags = ['--expose-gc', '--import', new URL('probe.mjs', import.meta.url).href, ...process.env.BENCH_PROFILE ? ['--cpu-prof', `--cpu-prof-dir=${process.env.BENCH_PROFILE}`] : []]
  const child = await start(entry, { HOST: '127.0.0.1', PORT: String(port), ...env }, flags, NODE)
  const origin = `http://127.0.0.1:${port}`
  // A real server renders pages too, and is measured in the state that this leaves it in.
  await (await fetch(origin)).text()

  return {
    origin,
    async usage(collect) {
      child.send({ collect })
      return (await once(child, 'message'))[0]
    },
    async stop() {
      child.disconnect()
      await once(child, 'exit')
    },
  }
}

function ask(client, { path, method = 'GET', body }) {
  return new Promise((resolve, reject) => {
    const reply = { chunks: [] }
    client.dispatch({ path, method, body, headers: { ...BROWSER_HEADERS, ...body && { 'content-type': 'application/json' } } }, {
      onRequestStart() {},
      onResponseStart: (_controller, status, headers) => void Object.assign(reply, { status, headers }),
      onResponseData: (_controller, chunk) => void reply.chunks.push(chunk),
      onResponseEnd: () => resolve({ ...reply, body: Buffer.concat(reply.chunks) }),
      onResponseError: (_controller, error) => reject(error),
    })
  })
}

/** Keeps each connection busy until `isOver(count)`. Every reply is checked, and a wrong one ends the benchmark. */
export async function load({ server, work, connections = 32, clients }, isOver) {
  const own = clients ?? connect(server, connections)
  const latencies = []
  const [before, started] = [await server.usage(), performance.now()]

  await Promise.all(own.map(async (client) => {
    while (!isOver(latencies.length)) {
      const sent = performance.now()
      const reply = await ask(client, work)
      latencies.push(performance.now() - sent)
      if (reply.status !== 200 || !work.isRight(reply)) throw new Error(`Wrong reply for ${work.path}: ${reply.status} ${reply.body.subarray(0, 300)}`)
    }
  }))

  const [after, seconds] = [await server.usage(), (performance.now() - started) / 1000]
  if (!clients) await Promise.all(own.map(client => client.close()))
  latencies.sort((a, b) => a - b)
  return { cpu: (after.cpu - before.cpu) / latencies.length, rate: latencies.length / seconds, p99: latencies[Math.floor(latencies.length * 0.99)], rss: after.rss / 1e6 }
}

function connect(server, connections = 32) {
  return Array.from({ length: connections }, () => new Client(server.origin))
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]
}

/**
 * Loads the contenders at the same moment, so that whatever else the machine does slows them alike.
 * Returns the medians of each, over the rounds that follow the warm-up.
 */
export async function race(contenders) {
  const running = await Promise.all(contenders.map(async (contender) => {
    const server = await startServer(contender.entry, contender.env)
    return { ...contender, server, clients: connect(server, contender.connections) }
  }))
  const round = (seconds) => {
    const end = performance.now() + seconds * 1000
    return Promise.all(running.map(contender => load(contender, () => performance.now() > end)))
  }

  try {
    await round(Math.max(...contenders.map(({ work }) => work.warmUp ?? 10)))
    const rounds = []
    while (rounds.length < ROUNDS) rounds.push(await round(SECONDS))
    return running.map((_, index) => Object.fromEntries(Object.keys(rounds[0][0]).map(key => [key, median(rounds.map(results => results[index][key]))])))
  }
  finally {
    await Promise.all(running.flatMap(({ clients }) => clients.map(client => client.destroy())))
    await Promise.all(running.map(({ server }) => server.stop()))
  }
}
