// Usage: npm run bench [-- section...]
import { cpus } from 'node:os'
import { fileURLToPath } from 'node:url'
import { GZIPPED, LARGE, SMALL } from './api.mjs'
import { benchmarkGrowth } from './growth/index.mjs'
import { load, race, start, startServer } from './load.mjs'
import { benchmarkOpenApi } from './openapi.mjs'
import { buildApp, install, OURS, PEER } from './setup.mjs'

const call = (path, isRight, id = 'shop') => ({ path: `/api/__api_party/${id}`, method: 'POST', body: JSON.stringify({ path }), isRight })
const is = bytes => ({ body }) => body.equals(bytes)

const small = call('small', is(SMALL))
const empty = { path: '/api/empty', method: 'POST', body: small.body, isRight: is(Buffer.from('ok')) }
const page = { path: '/posts', warmUp: 30, isRight: ({ body }) => String(body).match(/<li>\s*Post \d+\.\s*<\/li>/g)?.length === 10 }

const ours = () => buildApp('ours', OURS)
const peer = () => buildApp('peer', PEER)
const plain = () => buildApp('plain')

function report(title, names, results, ratio) {
  console.log(`\n${title}`)
  results.forEach(({ cpu, rate, p99, rss }, index) => {
    console.log(`  ${names[index].padEnd(20)}${cpu.toFixed(0).padStart(6)} µs CPU${rate.toFixed(0).padStart(7)} /s   p99 ${p99.toFixed(1).padStart(6)} ms   ${rss.toFixed(0)} MB`)
  })
  console.log(`  ${names[1]} ÷ ${names[0]}: ${(results[1].cpu / results[0].cpu).toFixed(2)}×${ratio ? ` (target: ${ratio})` : ''}`)
}

async function compare(title, contenders, target) {
  report(title, Object.keys(contenders), await race(Object.values(contenders)), target)
}

function againstPeer(title, work, target, env) {
  return compare(title, { [OURS]: { entry: ours(), work, env }, [PEER]: { entry: peer(), work, env } }, target && `at least ${target}×`)
}

async function watchMemory(title, work, total) {
  const server = await startServer(ours())
  console.log(`\n${title}: heap after a collection, and resident size`)
  for (let step = 1; step <= 5; step++) {
    await load({ server, work }, count => count >= total / 5)
    // Weak references are let go of one turn after a collection.
    await server.usage(true)
    const { heapUsed, rss } = await server.usage(true)
    console.log(`  ${String(step * total / 5).padStart(9)}  ${(heapUsed / 1e6).toFixed(1)} MB  ${(rss / 1e6).toFixed(0)} MB`)
  }
  await server.stop()
}

const SECTIONS = {
  small: () => againstPeer('1 kB JSON', small, 3),
  hook: () => againstPeer('1 kB JSON, with a request hook', call('hooked', is(SMALL)), 2.5, { BENCH_HOOK: 'from-hook' }),
  large: () => againstPeer('100 kB JSON', call('large', is(LARGE)), 2.5),
  gzip: () => againstPeer('100 kB JSON, gzipped', call('gzipped', ({ headers, body }) => body.equals(headers['content-encoding'] ? GZIPPED : LARGE)), 6),
  ssr: () => againstPeer('SSR page with ten calls', page),
  full: async () => {
    const [first, second] = [OURS, PEER].map(module => buildApp(`${module}-full`, module, { BENCH_FULL: '1' }))
    for (const [title, work] of [['1 kB JSON', small], ['SSR page with ten calls', page]]) {
      const env = { BENCH_HOOK: 'configured' }
      const contenders = { [OURS]: { entry: first, work, env }, [PEER]: { entry: second, work, env } }
      await compare(`${title}, in an app with server middleware, a hook and $name in SSR`, contenders)
    }
  },
  floor: () => compare('The floor', { 'empty route': { entry: plain(), work: empty }, [OURS]: { entry: ours(), work: small } }),
  cache: () => compare('A hit in the server cache', { 'empty route': { entry: plain(), work: empty }, 'hit': { entry: ours(), work: call('small', is(SMALL), 'cached') } }, 'at most 1.5×'),
  rules: () => compare('A routeRules proxy', { [OURS]: { entry: ours(), work: small }, routeRules: { entry: plain(), work: { path: '/proxy/small', isRight: is(SMALL) } } }),
  noise: () => compare('The peer against itself', { first: { entry: peer(), work: small }, second: { entry: peer(), work: small } }, 'about 1×'),
  connections: () => compare('More connections', { '32 connections': { entry: ours(), work: small }, '320 connections': { entry: ours(), work: small, connections: 320 } }, 'at most 1.5×'),
  endpoints: () => compare('More endpoints', { '1 endpoint': { entry: ours(), work: small }, '200 endpoints': { entry: buildApp('many', OURS, { BENCH_ENDPOINTS: '200' }), work: small } }, 'about 1×'),
  openapi: benchmarkOpenApi,
  growth: benchmarkGrowth,
  memory: async () => {
    await watchMemory('Calls', small, 1_000_000)
    await watchMemory('SSR pages', page, 20_000)
  },
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS)
const unknown = chosen.find(name => !Object.hasOwn(SECTIONS, name))
if (unknown) throw new Error(`There is no section "${unknown}". Choose from: ${Object.keys(SECTIONS).join(', ')}.`)

// That section needs no peer.
if (chosen.some(name => name !== 'growth')) install()
console.log(`Node ${process.version}, ${cpus().length} cores, ${cpus()[0].model}`)
const api = await start(fileURLToPath(new URL('api.mjs', import.meta.url)))
try {
  for (const name of chosen) await SECTIONS[name]()
}
finally {
  api.kill()
}
