import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { describe, expect, it, onTestFinished } from 'vitest'
import { startApi } from '../support/api'
import { fixturePath } from '../support/build'
import { reachEnv } from '../support/reach'
import { variable } from '../support/rig'
import { rawRequest, startApp } from '../support/server'

const importOf = name => JSON.stringify(import.meta.resolve(name))
const asUrl = source => `data:text/javascript;base64,${btoa(source)}`

/** Starts the app after `preload`, and makes two calls. `other` stands in for Sentry's server. */
async function callWith(preload) {
  const [api, other] = [await startApi(), await startApi()]
  const app = await startApp('reach', {
    ...reachEnv({ api, other }),
    // Sentry hides the values of keys that are named like secrets.
    [variable('shop', 'QUERY_APPID')]: 'appid-5ecre7',
    SENTRY_DSN: `${other.origin.replace('//', '//public@')}/1`,
    NODE_OPTIONS: preload ? `--import=${preload}` : '',
  })
  onTestFinished(() => Promise.all([app.close(), api.close(), other.close()]))

  const run = source => rawRequest(app.origin, `/api/run?job=${encodeURIComponent(JSON.stringify({ source }))}`)
  for (const _time of [1, 2]) await rawRequest(app.origin, '/api/__api_party/shop', { method: 'POST', body: '{"path":"a"}' })
  const received = () => other.calls.map(({ headers, body = '' }) => headers['content-encoding'] ? gunzipSync(body) : body).join('\n')
  return { app, api, run, received }
}

describe('beside Sentry', { timeout: 300_000 }, () => {
  const SOON = { timeout: 20_000 }

  it('each request has one span, whose trace the API gets, and nothing is logged', async () => {
    const options = '{ dsn: process.env.SENTRY_DSN, tracesSampleRate: 1, enableOpenTelemetrySetup: true }'
    const { app, api, received } = await callWith(asUrl(`import { init } from ${importOf('@sentry/node')}\ninit(${options})`))

    await expect.poll(() => received().match(/"name":"GET shop"|"description":"GET shop"/g), SOON).toHaveLength(2)
    const [, spanId] = api.last.headers['sentry-trace'].split('-')
    expect(received()).toContain(`"span_id":"${spanId}"`)
    expect(received()).not.toContain('auto.http.node_fetch')
    expect(app.log).not.toMatch(/Sentry|partyline/)
  })

  it('with the docs\' set-up, no breadcrumb has the query either', async () => {
    const { run, received } = await callWith(join(fixturePath('reach'), 'sentry.mjs'))

    await run('async ({ $shop }) => { await $shop("a"); setTimeout(() => Promise.reject(new Error("on purpose"))) }')

    await expect.poll(received, SOON).toContain('on purpose')
    await expect.poll(received, SOON).toContain('GET shop')
    expect(received()).not.toContain('5ecre7')
  })
})

describe('the log says once why spans go nowhere', { timeout: 300_000 }, () => {
  const register = api => asUrl(`
    import api from ${importOf(api)}
    import sdk from ${importOf('@opentelemetry/sdk-trace-node')}
    api.trace.setGlobalTracerProvider(new sdk.NodeTracerProvider())
  `)

  it.each([
    ['with no SDK', undefined, 1],
    ['when the SDK has an older @opentelemetry/api', register('older-opentelemetry-api'), 1],
    ['but not when they arrive', register('@opentelemetry/api'), 0],
  ])('%s', async (_name, preload, count) => {
    const { app } = await callWith(preload)
    expect(app.log.split('npm ls @opentelemetry/api').length - 1).toBe(count)
  })
})
