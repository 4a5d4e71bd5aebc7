import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { startApi } from '../support/api'
import { launchBrowser, openPage } from '../support/browser'
import { build, listFiles } from '../support/build'
import { variable } from '../support/rig'
import { startBuilt } from '../support/server'

/** The JavaScript that a browser really loads for the page, prefetches included. */
async function scriptsOf(variant) {
  const { output } = await build('size', { VARIANT: variant })
  const api = await startApi()
  const [app, browser] = await Promise.all([startBuilt(output, { [variable('shop', 'URL')]: api.url }), launchBrowser()])
  try {
    const page = await openPage(browser, app.origin)
    await page.waitForLoadState('networkidle')
    const paths = new Set(page.requested.filter(request => request.endsWith('.js')).map(request => request.slice(4)))
    return [...paths].map(path => readFileSync(join(output, 'public', path)))
  }
  finally {
    await Promise.all([app, browser, api].map(part => part.close()))
  }
}

it('adds at most 10.5 kB of gzipped JavaScript to the same page with useFetch, and nothing that is not used', { timeout: 300_000 }, async () => {
  const gzipped = scripts => scripts.reduce((sum, script) => sum + gzipSync(script).length, 0)
  const plain = await scriptsOf('plain')
  const ours = await scriptsOf('ours')
  const added = gzipped(ours) - gzipped(plain)
  console.log(`The module adds ${added} bytes.`)

  expect(String(ours)).toContain('x-api-party-call')
  const unused = ['~standard', '~plan', 'x-total-count', 'x-api-party-headers', 'overridable', 'stopOnError', 'onEvent', 'updateApiData', 'non_field_errors', 'is no option']
  for (const trace of unused) expect(String(ours)).not.toContain(trace)
  expect(added).toBeLessThanOrEqual(10_500)
})

it('leaves out of the server what the config does not use', { timeout: 300_000 }, async () => {
  const { output } = await build('size', { VARIANT: 'ours' })
  const files = listFiles(join(output, 'server')).filter(file => !file.endsWith('.map'))
  const code = files.filter(file => file.includes('/chunks/')).map(file => readFileSync(file, 'utf8')).join()

  expect(code).toContain('function createPipeline')
  const unused = ['class HttpCache', 'class Breaker', 'class TokenSource', 'AES-GCM', 'LINDEX', 'createValidator', 'graphql-response', 'createRouter(operations', 'multipartFormDataParser']
  expect(unused.filter(trace => code.includes(trace))).toEqual([])
  expect(files.filter(file => /node_modules\/(?:lru-cache|structured-headers|ajv|@humanwhocodes)\//.test(file))).toEqual([])
})

it('has the pool inside the server\'s own code, which starts faster than undici\'s files', { timeout: 300_000 }, async () => {
  const { output } = await build('size', { VARIANT: 'ours' })
  const files = listFiles(join(output, 'server'))

  expect(files.filter(file => file.includes('/node_modules/undici/'))).toEqual([])
  expect(readFileSync(files.find(file => file.endsWith('/nitro.mjs')), 'utf8')).toContain('llhttp_execute')
})
