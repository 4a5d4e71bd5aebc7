// Usage: [BENCH_SETUP=nuxt3|nuxt4|nitro3] [BENCH_COMMIT=8257f6e] [BENCH_STARTS=3] npm run bench [-- section...]
import { cpus } from 'node:os'
import { fileURLToPath } from 'node:url'
import { GZIPPED, LARGE, SMALL } from './api.mjs'
import { benchmarkGrowth } from './growth/index.mjs'
import { load, race, start, startServer } from './load.mjs'
import { benchmarkOpenApi } from './openapi.mjs'
import { buildApp, install, installCommit, NODE, OURS, PEER, run, SETUP } from './setup.mjs'
import { benchmarkSize } from './size.mjs'
import { START_UP_SECTIONS } from './start-up.mjs'

const STARTS = Number(process.env.BENCH_STARTS ?? 1)

const call = (path, isRight, id = 'shop') => ({ path: `/api/__api_party/${id}`, method: 'POST', body: JSON.stringify({ path }), isRight })
const is = bytes => ({ body }) => body.equals(bytes)
const isUnzipped = ({ headers, body }) => body.equals(headers['content-encoding'] ? GZIPPED : LARGE)
const listsTen = ({ body }) => String(body).match(/<li>\s*Post \d+\.\s*<\/li>/g)?.length === 10
const page = (path, isRight = listsTen) => ({ path, warmUp: 20, isRight })

const small = call('small', is(SMALL))
const unhooked = call('unhooked/small', is(SMALL))
const large = call('large', is(LARGE))
const gzipped = call('gzipped', isUnzipped)
const empty = { path: '/api/empty', method: 'POST', body: small.body, isRight: is(Buffer.from('ok')) }
const home = page('/', ({ body }) => body.includes('<p>Home</p>'))
const NO_HOOK = { BENCH_HOOK: 'off' }

const ours = () => buildApp('ours', OURS)
const skipping = () => buildApp('skipping', OURS, { BENCH_SKIP: '1' })
const peer = () => buildApp('peer', PEER)
const plain = () => buildApp('plain')

const ratioOf = ([first, second]) => second.cpu / first.cpu

/** A process keeps what its compiler and its collector have decided early on, so each start is a reading of its own. */
async function compare(title, contenders, target) {
  const names = Object.keys(contenders)
  const races = []
  while (races.length < STARTS) races.push(await race(Object.values(contenders)))
  races.sort((a, b) => ratioOf(a) - ratioOf(b))
  const middle = races[Math.floor(races.length / 2)]

  console.log(`\n${title}`)
  middle.forEach(({ cpu, rate, p99, rss }, index) => {
    console.log(`  ${names[index].padEnd(20)}${cpu.toFixed(0).padStart(6)} µs CPU${rate.toFixed(0).padStart(7)} /s   p99 ${p99.toFixed(1).padStart(6)} ms   ${rss.toFixed(0)} MB`)
  })
  const all = STARTS > 1 ? `, the median of ${races.map(results => ratioOf(results).toFixed(2)).join(', ')}` : ''
  console.log(`  ${names[1]} ÷ ${names[0]}: ${ratioOf(middle).toFixed(2)}×${all}${target ? ` (target: ${target})` : ''}`)
}

function againstPeer(title, work, target, { env, entry = ours() } = {}) {
  const contenders = { [OURS]: { entry, work, env }, [PEER]: { entry: peer(), work, env } }
  return compare(title, contenders, `at least ${target}×`)
}

/** Races a page without any module against the peer's ten calls. No module can have a better ratio for that much work. */
function beside(title, work, env) {
  return compare(title, { 'no module': { entry: plain(), work, env }, [PEER]: { entry: peer(), work: page('/ten') } })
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

/** Each kind of call and of page, against the module as it was. */
async function raceCommit(commit) {
  const earlier = buildApp(`at-${commit.replace(/\W/g, '-')}`, installCommit(commit))
  const works = {
    '1 kB JSON': small,
    '100 kB JSON': large,
    '100 kB JSON, gzipped': gzipped,
    'A hit in the server cache': call('small', is(SMALL), 'cached'),
    'A page with ten calls': page('/ten'),
    'A page that keeps 10 rows of 100 kB': page('/rows'),
    'A page with one call of 100 kB': page('/large'),
    'A page with no call': home,
  }
  for (const [title, work] of Object.entries(works)) {
    await compare(title, { now: { entry: ours(), work }, [commit]: { entry: earlier, work } }, 'at least 1×, within the noise')
  }
}

const SECTIONS = {
  ten: () => againstPeer('A page with ten useNameData calls of 1 kB', page('/ten'), 1.7),
  skip: () => againstPeer('The same page, with ssrMiddleware: false', page('/ten'), 1.7, { entry: skipping() }),
  floor: () => beside('The same page, if its ten handlers only parse a string', page('/floor')),
  bare: () => beside('The same page, if they make a bare request each', page('/bare')),
  routed: () => beside('The same page, if each also passes through Nitro', page('/bare'), { BENCH_ROUTED: '1' }),
  rows: () => againstPeer('A page that keeps 10 rows of 100 kB, with $name in useAsyncData', page('/rows'), 1.7),
  whole: () => againstPeer('A page with one useNameData call of 100 kB', page('/large'), 1),
  none: () => againstPeer('A page with no call', home, 1),
  small: () => againstPeer('1 kB JSON, with the hook turned off', unhooked, 3, { env: NO_HOOK }),
  hook: () => againstPeer('1 kB JSON', small, 2.5),
  large: () => againstPeer('100 kB JSON', large, 2.5),
  gzip: () => againstPeer('100 kB JSON, gzipped', gzipped, 6),
  empty: () => compare('An empty route', { 'empty route': { entry: plain(), work: empty }, [OURS]: { entry: ours(), work: small } }),
  cache: () => compare('A hit in the server cache', {
    'empty route': { entry: plain(), work: empty },
    'hit': { entry: ours(), work: call('unhooked/small', is(SMALL), 'cached'), env: NO_HOOK },
  }, 'at most 1.5×'),
  rules: () => compare('A routeRules proxy', {
    [OURS]: { entry: ours(), work: small },
    routeRules: { entry: plain(), work: { path: '/proxy/small', isRight: is(SMALL) } },
  }),
  noise: async () => {
    for (const [title, work] of [['1 kB JSON', small], ['a page with no call', home]]) {
      const contender = { entry: peer(), work }
      await compare(`The peer against itself: ${title}`, { first: contender, second: contender }, 'about 1×')
    }
  },
  connections: () => compare('More connections', { '32 connections': { entry: ours(), work: small }, '320 connections': { entry: ours(), work: small, connections: 320 } }, 'at most 1.5×'),
  endpoints: () => compare('More endpoints', { '1 endpoint': { entry: ours(), work: small }, '200 endpoints': { entry: buildApp('many', OURS, { BENCH_ENDPOINTS: '200' }), work: small } }, 'about 1×'),
  commit: () => raceCommit(process.env.BENCH_COMMIT ?? '8257f6e'),
  ...START_UP_SECTIONS,
  size: benchmarkSize,
  openapi: benchmarkOpenApi,
  growth: benchmarkGrowth,
  memory: async () => {
    await watchMemory('Calls', small, 1_000_000)
    await watchMemory('SSR pages', page('/ten'), 20_000)
  },
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS)
const unknown = chosen.find(name => !Object.hasOwn(SECTIONS, name))
if (unknown) throw new Error(`There is no section "${unknown}". Choose from: ${Object.keys(SECTIONS).join(', ')}.`)

// That section needs no peer.
if (chosen.some(name => name !== 'growth')) install()
console.log(`${SETUP}, Node ${run(NODE, ['--version']).trim()}, ${cpus().length} cores, ${cpus()[0].model}`)
const api = await start(fileURLToPath(new URL('api.mjs', import.meta.url)))
try {
  for (const name of chosen) await SECTIONS[name]()
}
finally {
  api.kill()
}
