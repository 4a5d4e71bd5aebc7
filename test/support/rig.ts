import { snakeCase } from 'scule'
import { afterAll, afterEach, beforeAll } from 'vitest'
import { ENDPOINTS } from '../fixtures/shared/endpoints'
import { startApi } from './api'
import { launchBrowser, openPage } from './browser'
import { openRemotePage } from './other-browsers'
import { rawRequest, startApp, startDev } from './server'

export { SECRETS } from '../fixtures/shared/endpoints'

/** `firefox` or `webkit`. It then runs the browser's scenarios, and the other sides are left out. */
export const OTHER_BROWSER = process.env.APP_BROWSER

export const SIDES = OTHER_BROWSER ? ['browser'] : ['browser', 'ssr', 'nitro']
const TRANSPORTS = ['post', 'path']

/** Every way in which a call can reach the pipeline. */
export const WAYS = SIDES.flatMap(side => TRANSPORTS.map(transport => ({ side, transport })))

export function variable(id, option) {
  return `NUXT_API_PARTY_ENDPOINTS_${snakeCase(id).toUpperCase()}_${option}`
}

/** Sets an option at start-up, for an endpoint and its twin with the path transport. */
export function override(id, option, value) {
  return { [variable(id, option)]: value, [variable(`${id}Path`, option)]: value }
}

function pointAt(api) {
  const ids = [...Object.keys(ENDPOINTS).filter(id => !ENDPOINTS[id].url), 'jsonPlaceholder', 'defaulted', 'scoped', 'direct', 'public']
  return Object.assign({}, ...ids.map(id => override(id, 'URL', api.url)))
}

/**
 * Gives a test file a built app, an API behind it, a second server and a browser.
 * `env` gets the rig, and returns more variables for the app. `node` runs the built app in place of the host's own.
 */
export function useRig({ fixture = process.env.APP_FIXTURE ?? 'app', dev = false, base = '', route = '/api/__api_party', env = () => ({}), node } = {}) {
  let shared
  let remote
  const pages = []

  const rig = {
    async open(path, options) {
      pages.push(await openPage(rig.browser, rig.app.origin + base + path, options))
      return pages.at(-1)
    },

    /**
     * Runs a function in the browser, during SSR or in a Nitro route, and returns its result.
     * It gets the clients for the transport, such as `$shop`, and `arg`. It cannot use the test's variables.
     */
    async run({ side, transport = 'post' }, scenario, arg, { headers = {}, page } = {}) {
      const job = { source: String(scenario), transport, arg }
      let outcome
      if (side === 'browser' && remote && !page && !Object.keys(headers).length) {
        outcome = await remote.run(job)
      }
      else if (side === 'browser') {
        page ??= Object.keys(headers).length ? await rig.open('/blank', toVisitor(headers)) : shared ??= await openPage(rig.browser, `${rig.app.origin}${base}/blank`)
        outcome = await page.evaluate(job => window.runScenario(job), job)
        rig.cookies = Object.fromEntries((await page.context().cookies()).map(({ name, value }) => [name, value]))
        if (page === shared) await page.context().clearCookies()
      }
      else {
        const response = rig.response = await rawRequest(rig.app.origin, rig.urlOf(side, job), { headers })
        const encoded = /RESULT\[(.*?)\]/.exec(response.text)?.[1]
        if (!encoded) throw new Error(`The scenario gave no result: ${response.status} ${response.text}`)
        outcome = decodeURIComponent(encoded)
        rig.cookies = Object.fromEntries((response.headers['set-cookie'] ?? []).map(line => line.split(';')[0].split('=')))
      }

      const { value, failure } = JSON.parse(outcome)
      if (failure) throw new Error(`The scenario failed: ${failure}`)
      return value
    },

    urlOf: (side, job) => `${base}${side === 'ssr' ? '/run' : '/api/run'}?job=${encodeURIComponent(JSON.stringify(job))}`,

    /** Makes one call with `.safe`. Nitro passes the event. */
    call(way, id, path, options, visitor) {
      return rig.run(way, async (scope, { id, path, options }) => {
        const { ok, status, data, error, headers, attempts } = await scope[`$${id}`].safe(path, { event: scope.event, ...options })
        return { ok, status, attempts, data: ok ? data : error.data, headers: Object.fromEntries(headers), code: headers.get('x-api-party-error') ?? undefined, message: error?.message }
      }, { id, path, options }, visitor)
    },

    /** Runs a function in Nitro with `hook(name, listener)`, whose listeners last until the test ends. */
    nitro: (scenario, arg) => rig.run({ side: 'nitro' }, scenario, arg),

    /** Posts to the route by hand. */
    post: (id, call, headers) => rawRequest(rig.app.origin, `${base}${route}/${id}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: typeof call === 'string' || Buffer.isBuffer(call) ? call : JSON.stringify(call),
    }),

    /** Asks the path route by hand. */
    get: (id, path, options) => rawRequest(rig.app.origin, `${base}${route}/${id}/proxy/${path}`, options),
  }

  beforeAll(async () => {
    rig.api = await startApi()
    rig.other = await startApi()
    rig.app = await (dev ? startDev : startApp)(fixture, { ...pointAt(rig.api), ...await env(rig) }, node)
    rig.browser = await launchBrowser()
    if (OTHER_BROWSER) remote = await openRemotePage(OTHER_BROWSER, `${rig.app.origin}${base}/blank`)
  })

  afterEach(async () => {
    await Promise.all(pages.splice(0).map(page => page.context().close()))
    await shared?.evaluate(() => window.resetScenarios())
    await remote?.run({ source: '() => window.resetScenarios()' })
    await rig.nitro(({ reset }) => reset())
    rig.api.reset()
    rig.other.reset()
    rig.app.log = ''
  })

  afterAll(() => Promise.all([remote, rig.browser, rig.app, rig.api, rig.other].map(part => part?.close())))
  return rig
}

function toVisitor({ cookie, 'user-agent': userAgent, ...extraHTTPHeaders }) {
  return { userAgent, extraHTTPHeaders, cookies: cookie && Object.fromEntries(cookie.split('; ').map(pair => pair.split('='))) }
}
