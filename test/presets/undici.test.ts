import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { gzipSync } from 'node:zlib'
import { describe, expect, it, onTestFinished } from 'vitest'
import { startApi } from '../support/api'
import { NODE_24, NODE_26, TOOLS } from '../support/hosts'
import { override } from '../support/rig'
import { rawRequest, startApp } from '../support/server'

const NEWEST = `import * as undici from '${pathToFileURL(join(TOOLS, 'node_modules/undici/index.js'))}'`
const OURS = `import * as undici from '${import.meta.resolve('undici')}'`
const INTERCEPT = 'undici.setGlobalDispatcher(new undici.Agent().compose(next => (options, handler) => next({ ...options, path: "/v1/intercepted" }, handler)))'

async function callAfter(preload, node) {
  const api = await startApi()
  const NODE_OPTIONS = `--import=data:text/javascript;base64,${btoa(preload)}`
  const app = await startApp('app', { ...override('plain', 'URL', api.url), NODE_OPTIONS }, node)
  onTestFinished(() => Promise.all([app.close(), api.close()]))
  api.reply('a', 200, { 'content-encoding': 'gzip' }, gzipSync('text'))

  const { headers } = await rawRequest(app.origin, '/api/__api_party/plainPath/proxy/a', { headers: { 'accept-encoding': 'gzip' } })
  // Only the pool passes compressed bytes on.
  return { usedPool: headers['content-encoding'] === 'gzip', path: api.last.path }
}

describe.each([[24, NODE_24], [26, NODE_26]])('on Node %i', { timeout: 300_000 }, (_version, node) => {
  it.each([
    ['Node\'s own `fetch` has run', 'await fetch("data:,")'],
    ['the newest undici is imported', NEWEST],
    ['our undici is imported after that', `${NEWEST}\n${OURS.replace('* as undici from', '')}`],
  ])('the pool stays in charge when %s', async (_name, preload) => {
    expect(await callAfter(preload, node)).toEqual({ usedPool: true, path: 'a' })
  })

  it.each([['the newest undici', NEWEST], ['our undici', OURS]])('a dispatcher that the app has set with %s is used', async (_name, imported) => {
    expect(await callAfter(`${imported}\n${INTERCEPT}`, node)).toEqual({ usedPool: false, path: 'intercepted' })
  })
})
