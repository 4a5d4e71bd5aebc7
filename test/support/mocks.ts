import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { beforeAll } from 'vitest'
import { sendJson } from './api'
import { HOST } from './hosts'
import { lock } from './lock'

export const MOCKS = join(HOST.root, 'test/fixtures/mocks/server/mocks')

/** The files in one of the fixture's folders, by name. */
export function filesIn(folder) {
  const path = join(MOCKS, folder)
  const names = existsSync(path) ? readdirSync(path).sort() : []
  return Object.fromEntries(names.map(name => [name, readFileSync(join(path, name), 'utf8')]))
}

/** Writes a folder's files anew, so that they are no longer what the running app has recorded itself. */
export function checkOut(folder) {
  for (const [name, text] of Object.entries(filesIn(folder))) writeFileSync(join(MOCKS, folder, name), `${text}\n`)
}

export function removeWrittenMocks() {
  const written = readdirSync(MOCKS).filter(name => /^(?:taped|edited)/.test(name))
  for (const name of written) rmSync(join(MOCKS, name), { recursive: true })
}

/** Tests write into the fixture, so one file at a time may use it. Call this before anything that builds it. */
export function reserveMocksFixture() {
  beforeAll(async () => {
    const unlock = await lock(`mocks-${HOST.major}`)
    removeWrittenMocks()
    return unlock
  })
}

/** The calls whose recordings in format 1 are in the folder `golden`. */
export const GOLDEN_CALLS = [
  { path: 'posts', query: 'page=2&tag=a&tag=b' },
  { path: 'posts', method: 'POST', body: { title: 'Grüße', password: 'body-5ecre7' } },
  { path: 'old' },
  { path: 'report.csv' },
  { path: 'logo.png' },
]

export const GOLDEN_JSON = '{"items":[{"id":9007199254740993,"price":1.50,"name":"Gr\\u00fcße €"}],"empty":{},"none":[]}'
export const GOLDEN_BYTES = Buffer.from([0x89, 0x50, 0x4E, 0x47, 0, 0xFF])

export function serveGolden(api) {
  const link = '<?page=3>; rel="next"'
  api.on('posts', (res, { method }) => {
    if (method === 'POST') return sendJson(res, { error: 'taken' }, 422)
    res.writeHead(200, { 'content-type': 'application/json', 'content-encoding': 'gzip', 'x-total-count': 41, link }).end(gzipSync(GOLDEN_JSON))
  })
  api.reply('old', 301, { location: '/v1/report.csv' })
  api.reply('report.csv', 200, { 'content-type': 'text/csv' }, `id,url\r\n1,${api.url}/posts/1\r\n`)
  api.reply('logo.png', 200, { 'content-type': 'image/png' }, GOLDEN_BYTES)
}
