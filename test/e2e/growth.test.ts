import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { FIELDS, nameOf, repeat } from '../../bench/growth/fields.mjs'
import { startRig } from '../../bench/growth/rig.mjs'
import { build } from '../support/build'

/** Wide enough for a busy machine, and far below what work that grows with the square takes. The benchmark has the exact bounds. */
const MAX_HOLD = 1000

let rig
beforeAll(async () => {
  rig = await startRig(join((await build('growth')).output, 'server/index.mjs'))
})
afterAll(() => rig.close())

it.each(FIELDS)('$name holds up nobody', { timeout: 120_000 }, async ({ limit, patterns, make }) => {
  for (const pattern of patterns) {
    const { status, hold, cpu } = await rig.measure(make(repeat(pattern, Math.min(limit, 1_000_000))), { collects: false })
    expect(status, nameOf(pattern)).not.toBe(500)
    // Time that the machine gave to other processes is not the call's.
    expect(Math.min(hold, cpu), nameOf(pattern)).toBeLessThan(MAX_HOLD)
  }
})

describe('the status', () => {
  const post = (id, call) => ({ path: `/api/__api_party/${id}`, method: 'POST', body: JSON.stringify({ path: 'items', ...call }) })
  const send = (id, body, type = 'application/json') => post(id, { method: 'POST', headers: { 'content-type': type }, body })
  const form = (id, count) => send(id, `${'a&'.repeat(count - 1)}method`, 'application/x-www-form-urlencoded')
  const values = count => Array.from({ length: count - 1 }).fill(0)
  const names = count => Object.fromEntries(Array.from({ length: count }, (_, index) => [`a${index}`, 0]))
  const tree = (depth, leaf) => depth ? { child: tree(depth - 1, leaf), left: true, right: false } : leaf

  it.each([
    ['a base URL of slashes', 400, () => post('plain', { headers: { 'plain-endpoint-url': `/a${'/'.repeat(65_000)}x` } })],
    ['a form of brackets', 200, () => send('guarded', '['.repeat(128_000), 'application/x-www-form-urlencoded')],
    ['a query of 32,000 fields that a hook reads', 200, () => post('hooked', { query: 'a&'.repeat(32_000) })],
    ['50,000 fields that are read', 200, () => form('hooked', 50_000)],
    ['more fields, for a hook', 413, () => form('hooked', 50_001)],
    ['more fields, for `allow`', 413, () => form('guarded', 50_001)],
    ['more fields that nothing reads', 200, () => form('plain', 1_000_000)],
    ['500,000 values that are parsed', 200, () => send('hooked', values(500_000))],
    ['more values, for a hook', 413, () => send('hooked', values(500_002))],
    ['more values, for the schema', 413, () => send('checked', values(500_002))],
    ['more values that nothing parses', 200, () => send('guarded', values(2_000_000))],
    ['50,000 names that are parsed', 200, () => send('checked', names(50_000))],
    ['more names', 413, () => send('checked', names(50_001))],
    ['unique items', 200, () => send('checked', { unique: [{ a: 1 }, { a: '1' }, [1], ['1'], [[1]], 1, '1', {}, [], null] })],
    ['items that differ only in the order of their keys', 400, () => send('checked', { unique: [{ a: [1], b: 2 }, 0, { b: 2, a: [1] }] })],
    ['200 levels of alternatives', 200, () => send('checked', { tree: tree(200, { left: true, right: false }) })],
    ['200 levels that end in a fault', 400, () => send('checked', { tree: tree(200, { left: false, right: false }) })],
    ['a file in base64', 200, () => send('checked', { file: Buffer.alloc(6_000_001).toString('base64'), url: 'https://a.test/b' })],
    ['a file that is not', 400, () => send('checked', { file: 'a=bc' })],
    ['a URL that is none', 400, () => send('checked', { url: 'a.test' })],
  ])('for %s is %i', async (_name, status, make) => {
    expect((await rig.measure(make())).status).toBe(status)
  })
})
