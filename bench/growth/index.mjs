import { join } from 'node:path'
import { ROOT, run } from '../setup.mjs'
import { FIELDS, nameOf, repeat } from './fields.mjs'
import { GREEDS, MAX_MEMORY, MAX_WAIT, measureGreed } from './greed.mjs'
import { startRig } from './rig.mjs'

const MAX_RATIO = 15
const MAX_HOLD = 250

/** Smaller readings, in milliseconds and megabytes, count as these. Below them, one collection decides the ratio. */
const FLOORS = { cpu: 10, memory: 2 }

/** Noise only adds, so a case that is over a bound is measured again, and its least readings count. */
const TRIES = 5

function judge(readings) {
  const ratioOf = key => Math.max(...readings.slice(1).map((reading, index) => reading[key] / Math.max(readings[index][key], FLOORS[key])))
  const verdict = { cpu: ratioOf('cpu'), memory: ratioOf('memory'), hold: Math.max(...readings.map(({ hold }) => hold)) }
  return { ...verdict, passes: verdict.cpu <= MAX_RATIO && verdict.memory <= MAX_RATIO && verdict.hold < MAX_HOLD }
}

async function measurePattern(rig, { limit, make }, pattern) {
  const cases = [limit / 100, limit / 10, limit].map(size => make(repeat(pattern, size)))
  const least = cases.map(() => ({ cpu: Infinity, memory: Infinity, hold: Infinity }))

  for (let round = 0; round < TRIES; round++) {
    for (const [index, made] of cases.entries()) {
      const reading = await rig.measure(made)
      if (reading.status === 500) throw new Error(`A call with ${nameOf(pattern)} got a 500.`)
      for (const key in least[index]) least[index][key] = Math.min(least[index][key], reading[key])
    }
    if (judge(least).passes) break
  }
  return { pattern, ...judge(least) }
}

function report(name, results) {
  const worst = key => Math.max(...results.map(result => result[key]))
  const describe = ({ cpu, memory, hold }) => `CPU ${cpu.toFixed(1).padStart(5)}×   memory ${memory.toFixed(1).padStart(5)}×   held ${hold.toFixed(0).padStart(4)} ms`

  console.log(`  ${name.padEnd(58)}${describe({ cpu: worst('cpu'), memory: worst('memory'), hold: worst('hold') })}`)
  for (const result of results.filter(({ passes }) => !passes)) console.log(`    OVER with ${nameOf(result.pattern).padEnd(46)}${describe(result)}`)
}

const isChosen = ({ name }) => name.match(process.env.BENCH_FIELDS ?? '')

/** `BENCH_FIELDS` is a pattern that chooses cases by name. */
export async function benchmarkGrowth() {
  const fixture = join(ROOT, 'test/fixtures/growth')
  run(process.execPath, [join(ROOT, 'node_modules/nuxt/bin/nuxt.mjs'), 'build'], fixture)
  const entry = join(fixture, '.output/server/index.mjs')
  await benchmarkFields(entry)
  await benchmarkGreed(entry)
}

async function benchmarkGreed(entry) {
  console.log(`\nOne greedy visitor: the longest call of another (under ${MAX_WAIT} ms), and the memory that the server takes`)
  for (const greed of GREEDS.filter(isChosen)) {
    const { statuses, wait, memory } = await measureGreed(entry, greed)
    const passes = String(statuses) === '200' && wait < MAX_WAIT && memory < (greed.maxMemory ?? MAX_MEMORY)
    const readings = `status ${statuses}   ${wait.toFixed(0).padStart(5)} ms   ${memory.toFixed(0).padStart(4)} MB`
    console.log(`  ${greed.name.padEnd(58)}${readings}${passes ? '' : '   OVER'}`)
    if (!passes) process.exitCode = 1
  }
}

async function benchmarkFields(entry) {
  const rig = await startRig(entry)
  const all = []

  console.log(`\nGrowth: the worst cost of ten times the input (at most ${MAX_RATIO}×), and the longest hold of the event loop (under ${MAX_HOLD} ms)`)
  try {
    for (const field of FIELDS.filter(isChosen)) {
      const results = []
      for (const pattern of field.patterns) results.push(await measurePattern(rig, field, pattern))
      report(field.name, results)
      all.push(...results)
    }
  }
  finally {
    rig.close()
  }

  const over = all.filter(({ passes }) => !passes).length
  console.log(`  ${all.length} cases, ${over} over a bound`)
  if (over) process.exitCode = 1
}
