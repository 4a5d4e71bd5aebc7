import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import Redis from 'ioredis'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { hydrated } from '../support/browser'
import { callWith, outcomeOf, serveGuarded, signIn, signOut, startIdentity } from '../support/identity'
import { SIDES, useRig, variable } from '../support/rig'
import { freePort, rawRequest, startApp } from '../support/server'
import { startRedis, times } from '../support/shield'

// Two instances of the app in docs/guide/sign-in.md, with one Redis and a real identity server.

const identity = await startIdentity()
const redisPort = await freePort()
const redisServer = await startRedis(redisPort)
const redis = new Redis(redisPort, '127.0.0.1')

const envOf = ({ api, other }) => ({
  ...identity.env,
  REDIS_URL: `redis://127.0.0.1:${redisPort}`,
  [variable('account', 'URL')]: api.url,
  [variable('account', 'ALLOWED_REDIRECTS')]: other.origin,
  [variable('golden', 'URL')]: api.url,
})
const rig = useRig({ fixture: 'visitor', env: envOf })
let second

const startInstance = () => startApp('visitor', envOf(rig))
const ask = (cookie, app = rig.app, path = 'me') => outcomeOf(callWith(app, 'account', cookie, { path }))
const askBoth = (count, cookie, path) => times(count, index => ask(cookie, index % 2 ? second : rig.app, path))
const tokenKeys = () => redis.keys('app:partyline:account:tokens:*')

/** Holds the next refresh after the identity server has rotated its token, until `release` is called. */
function holdRefresh() {
  const held = {}
  const released = new Promise(resolve => held.release = resolve)
  held.begun = new Promise((resolve) => {
    identity.afterRefresh = () => resolve() ?? released
  })
  return held
}

async function signInExpired() {
  const cookie = await signIn(rig.app, identity)
  await identity.expireAccessTokens()
  return cookie
}

beforeAll(async () => void (second = await startInstance()))
afterAll(() => Promise.all([redis.disconnect(), second.close(), redisServer.close(), identity.close()]))
beforeEach(async () => {
  identity.reset()
  serveGuarded(rig.api, identity, 'me')
  await redis.flushall()
})
afterEach(() => expect(identity.reuses).toBe(0))

it('a visitor signs in, outlasts a token, and signs out', async () => {
  const page = await rig.open('/account')
  await page.click('text=Sign in')
  await page.waitForSelector('text=Hello, ann')

  await identity.expireAccessTokens()
  const html = await (await page.reload()).text()
  await hydrated(page)
  expect([html.includes('Hello, ann'), identity.refreshes]).toEqual([true, 1])

  await page.click('text=Sign out')
  await page.waitForSelector('text=Sign in')
  expect(await tokenKeys()).toEqual([])
  expect(await identity.findRefreshToken(identity.issued.at(-1).refresh_token)).toBeUndefined()
  expect(page.problems).toEqual([])
})

describe('a refresh', () => {
  it.each(SIDES)('serves calls from %s, and writes no cookie', async (side) => {
    const cookie = await signInExpired()
    const fourAtOnce = ({ $account, event }) => Promise.all([1, 2, 3, 4].map(page => $account('me', { event, query: { page } })))

    const replies = await rig.run({ side }, fourAtOnce, undefined, { headers: { cookie } })

    expect(replies.map(reply => reply.name)).toEqual(['ann', 'ann', 'ann', 'ann'])
    expect(identity.refreshes).toBe(1)
    expect(cookie).toContain(rig.cookies['nuxt-session'] ?? '')
  })

  it('is one for many calls on two instances', async () => {
    const cookie = await signInExpired()
    identity.afterRefresh = () => sleep(200)

    expect(new Set(await askBoth(40, cookie))).toEqual(new Set(['ann']))
    expect(identity.refreshes).toBe(1)
  })

  it('lasts if a page made it through a route of its own', async () => {
    const cookie = await signInExpired()

    const { text } = await rawRequest(rig.app.origin, '/profile', { headers: { cookie } })

    expect(text).toContain('Hello, ann')
    expect([await ask(cookie, second), identity.refreshes]).toEqual(['ann', 1])
  })

  it('is saved after its visitor has left', async () => {
    const cookie = await signInExpired()
    const held = holdRefresh()
    const tab = new AbortController()
    const call = callWith(rig.app, 'account', cookie, { path: 'me' }, tab.signal).catch(() => {})

    await held.begun
    tab.abort()
    await call.then(() => sleep(100)).then(held.release)

    expect([await ask(cookie, second), identity.refreshes]).toEqual(['ann', 1])
  })

  it('is saved after its calls have stopped waiting', async () => {
    const cookie = await signInExpired()
    const held = holdRefresh()

    expect(await askBoth(2, cookie)).toEqual(['AUTH_FAILED', 'AUTH_FAILED'])
    held.release()

    expect([await ask(cookie), identity.refreshes]).toEqual(['ann', 1])
  })

  it('is saved by an instance that is told to shut down', async () => {
    const leaving = await startInstance()
    const cookie = await signInExpired()
    const held = holdRefresh()
    await callWith(leaving, 'account', cookie, { path: 'me' }, AbortSignal.timeout(1000)).catch(() => {})
    await held.begun

    process.kill(leaving.pid, 'SIGTERM')
    await sleep(500)
    held.release()

    expect([await ask(cookie), identity.refreshes]).toEqual(['ann', 1])
    await leaving.close()
  })

  it('is saved when Redis takes writes again', async () => {
    const cookie = await signInExpired()
    identity.afterRefresh = async () => {
      await redis.config('SET', 'min-replicas-to-write', 1)
      setTimeout(() => redis.config('SET', 'min-replicas-to-write', 0), 600)
    }

    expect([await ask(cookie), identity.refreshes]).toEqual(['ann', 1])
  })

  it('is not made again for a 401 that comes late', async () => {
    const cookie = await signInExpired()
    let refuse
    rig.api.on('slow', (res, _call, { count }) => count > 1 ? sendJson(res, { name: 'slow' }) : refuse = () => sendJson(res, {}, 401))
    const slow = ask(cookie, second, 'slow')
    await expect.poll(() => refuse).toBeDefined()

    await ask(cookie)
    refuse()

    expect([await slow, identity.refreshes]).toEqual(['slow', 1])
    expect(rig.api.last.headers.authorization).toBe(`Bearer ${identity.issued[1].access_token}`)
  })

  it('comes before the token expires, so a streamed upload meets no 401', async () => {
    identity.life = 2
    const cookie = await signIn(rig.app, identity)
    serveGuarded(rig.api, identity, 'upload')
    await sleep(1600)

    const headers = { cookie, 'content-type': 'image/png', 'x-api-party-call': encodeURIComponent('{"path":"upload","method":"POST"}') }
    const reply = await rig.post('account', Buffer.alloc(3_000_000), headers)

    expect([reply.json(), rig.api.calls.length, identity.refreshes]).toEqual([{ name: 'ann' }, 1, 1])
  })

  it('is not made again and again for an API that always answers 401', async () => {
    const cookie = await signIn(rig.app, identity)
    rig.api.json('never', {}, 401)

    for (let round = 0; round < 10; round++) expect(await askBoth(4, cookie, 'never')).toEqual([401, 401, 401, 401])

    expect(identity.refreshes).toBeLessThanOrEqual(2)
    expect(await ask(cookie)).toBe('ann')
  })

  it('that fails is not repeated for those who waited, and leaves the tokens', async () => {
    const cookie = await signInExpired()
    identity.beforeRefresh = () => sleep(700, 503)

    expect(new Set(await askBoth(6, cookie))).toEqual(new Set(['AUTH_FAILED']))
    expect(identity.refreshes).toBe(1)
    expect(rig.app.log + second.log).toContain('the token server answered 503')

    identity.beforeRefresh = () => {}
    expect(await ask(cookie)).toBe('ann')
  })

  it('whose connection breaks is not sent again by its call', async () => {
    const cookie = await signInExpired()
    await ask(cookie)
    await identity.expireAccessTokens()
    identity.afterRefresh = ctx => ctx.socket.destroy()

    expect([await ask(cookie), identity.refreshes]).toEqual(['AUTH_FAILED', 2])
  })

  it('that the identity server refuses ends the session, which the error hook clears', async () => {
    const cookie = await signInExpired()
    await (await identity.findRefreshToken(identity.issued[0].refresh_token)).destroy()

    const response = await callWith(rig.app, 'account', cookie)

    expect([response.status, await outcomeOf(response)]).toEqual([401, 'SESSION_ENDED'])
    expect(response.headers.get('set-cookie')).toContain('nuxt-session=;')
    expect(await tokenKeys()).toEqual([])
  })
})

it('a logout wins over a refresh in flight', async () => {
  const cookie = await signInExpired()
  const held = holdRefresh()
  const calls = askBoth(4, cookie)
  await held.begun

  await signOut(second, cookie)
  held.release()

  expect(new Set(await calls)).toEqual(new Set(['SESSION_ENDED']))
  expect([await ask(cookie), await tokenKeys()]).toEqual(['SESSION_ENDED', []])
  await expect.poll(() => identity.findRefreshToken(identity.issued[1].refresh_token)).toBeUndefined()
})

it('a call without a ticket makes no request', async () => {
  expect(await ask()).toBe('NOT_SIGNED_IN')
  expect(await rig.nitro(({ $account }) => $account('me').catch(error => error.data.message))).toContain('pass `event`')
  expect(rig.api.calls).toEqual([])
})

it('a storage that fails gives AUTH_FAILED, and ends no session', async () => {
  const cookie = await signIn(rig.app, identity)

  await redis.call('ACL', 'SETUSER', 'default', '-mget')
  const outcome = await ask(cookie)
  await redis.call('ACL', 'SETUSER', 'default', '+mget')

  expect([outcome, await ask(cookie)]).toEqual(['AUTH_FAILED', 'ann'])
})

describe('the server cache', () => {
  beforeEach(() => serveGuarded(rig.api, identity, 'kept', async (res, name) => {
    await sleep(100)
    sendJson(res, { name }, 200, { 'cache-control': 'public, max-age=60' })
  }))

  it('gives no visitor the reply of another, and none to a CDN', async () => {
    const cookies = [await signIn(rig.app, identity, 'ann'), await signIn(rig.app, identity, 'bob')]

    for (let round = 0; round < 2; round++) {
      const names = await Promise.all(cookies.map(cookie => askBoth(4, cookie, 'kept')))
      expect(names.map(String)).toEqual(['ann,ann,ann,ann', 'bob,bob,bob,bob'])
    }

    const { headers } = await callWith(rig.app, 'account', cookies[0], { path: 'kept' })
    expect([headers.get('cache-status'), headers.get('cache-control')]).toEqual([expect.stringContaining('hit'), 'private, max-age=60'])
  })

  it('outlasts a refresh, and not a logout', async () => {
    const cookie = await signIn(rig.app, identity)
    await ask(cookie, rig.app, 'kept')
    await identity.expireAccessTokens()
    await ask(cookie)

    expect([await ask(cookie, second, 'kept'), rig.api.callsTo('kept').length]).toEqual(['ann', 1])
    await signOut(rig.app, cookie)
    expect(await ask(cookie, second, 'kept')).toBe('SESSION_ENDED')
  })
})

it('no token is in a page, a reply, the log or Redis, or goes where a redirect leads', async () => {
  const cookie = await signInExpired()
  rig.api.reply('away', 302, { location: `${rig.other.url}/file` })
  rig.api.on('echo', (res, { headers }) => sendJson(res, {}, 200, { link: `</v1/next?t=${headers.authorization.slice(7)}>; rel="next"` }))
  identity.beforeRefresh = () => identity.refreshes === 1 && 500

  const replies = []
  for (const path of ['me', 'me', 'away', 'echo']) replies.push(await rig.post('account', { path }, { cookie }))
  replies.push(await rawRequest(rig.app.origin, '/account', { headers: { cookie } }))

  const stored = await Promise.all((await tokenKeys()).map(async key => key + await redis.get(key)))
  const seen = JSON.stringify([replies.map(({ headers, text }) => [headers, text]), stored, rig.app.log, rig.other.last.headers])
  const secrets = identity.issued.flatMap(reply => [reply.access_token, reply.refresh_token])
  expect([stored.length, secrets.length]).toEqual([1, 4])
  expect(secrets.filter(secret => seen.includes(secret))).toEqual([])
})

describe('tokens in format 1', () => {
  const TICKET = 'ticket=a-ticket-that-a-visitor-still-holds'
  const KEY = 'app:partyline:golden:tokens:H2-pOW-6oe9cHg5MaDup50oNBoHmfV3SKytSGAHUQSI'
  const RECORD = 'v1.D_IlRqGcweWTm52l.Nn_PNr8GK3T1OALBNxmB4quBsIoA0qAoBHWKEEkDk_6VUpehYIR0asGy7bsuzEs4KKPlVE1ftsJy_a72fqVhGMGMD1'
    + 'qi9U-d4O2vw05TsdFeHATwkHizr_y5Fv0CsVaXKbY9ltc_HW06WHiQRqIiYoj2UVHKlwCyiHArAusK7xlvNVmEBF4cTOB_7OJ6pVAApD8w-df6'
    + 'axEbTEaLpUU1KoDGJL5HYnc'

  it('open, with one read for a call', async () => {
    await redis.set(KEY, RECORD)
    await redis.config('RESETSTAT')

    await callWith(rig.app, 'golden', TICKET, { path: 'any' })

    expect(rig.api.last.headers.authorization).toBe('Bearer golden-access')
    const commands = (await redis.info('commandstats')).match(/cmdstat_(?!config)\w+:calls=\d+/g)
    expect(commands).toEqual(['cmdstat_mget:calls=1'])
  })

  it.each([
    ['of a later format are left alone', RECORD.replace('v1', 'v2'), 'AUTH_FAILED'],
    ['that are damaged end the session', RECORD.slice(0, -10), 'SESSION_ENDED'],
  ])('%s', async (_name, record, code) => {
    await redis.set(KEY, record)

    expect([await outcomeOf(callWith(rig.app, 'golden', TICKET)), await redis.get(KEY)]).toEqual([code, record])
  })
})

it.each([1, 2])('in a seeded run, no session is lost and no refresh token is spent twice (seed %i)', { timeout: 120_000 }, async (seed) => {
  const names = ['ann', 'bob', 'eve']
  const steps = fc.sample(fc.record({
    action: fc.constantFrom('call', 'call', 'call', 'call', 'abort', 'abort', 'expire', 'wait', 'logout', 'restart'),
    name: fc.constantFrom(...names),
    instance: fc.nat(1),
    delay: fc.nat(60),
  }), { seed, numRuns: 120, unbiased: true })
  const delays = fc.sample(fc.nat(40), { seed, numRuns: 10_000, unbiased: true })
  identity.life = 3
  identity.beforeRefresh = identity.afterRefresh = () => sleep(delays.pop())
  serveGuarded(rig.api, identity, 'me', (res, name) => setTimeout(() => sendJson(res, { name }), delays.pop()))

  const sessions = {}
  for (const name of names) sessions[name] = { cookie: await signIn(rig.app, identity, name) }
  const running = []
  let restarts = 0

  async function call(name, app) {
    const session = sessions[name]
    const outcome = await ask(session.cookie, app)
    expect(session.hasEnded ? [name, 'SESSION_ENDED', 401] : [name]).toContain(outcome)
  }
  /** Each visitor's call ends only after any refresh that an aborted call has begun. */
  async function comeToRest() {
    await Promise.all(running.splice(0))
    await sleep(200)
    await Promise.all(names.map(name => call(name, rig.app)))
  }

  for (const { action, name, instance, delay } of steps) {
    const app = [rig.app, second][instance]
    const { cookie } = sessions[name]
    if (action === 'call') running.push(times(3, () => call(name, app)))
    if (action === 'abort') running.push(callWith(app, 'account', cookie, { path: 'me' }, AbortSignal.timeout(delay)).catch(() => {}))
    if (action === 'wait') await sleep(delay * 5)
    if (action === 'expire') await comeToRest().then(identity.expireAccessTokens)
    if (action === 'logout') {
      sessions[name].hasEnded = true
      await signOut(app, cookie)
      expect(await ask(cookie, second)).toBe('SESSION_ENDED')
      sessions[name] = { cookie: await signIn(app, identity, name) }
    }
    if (action === 'restart' && restarts++ < 3) {
      await comeToRest()
      await second.close()
      second = await startInstance()
    }
  }

  await comeToRest()
  expect(identity.refreshes).toBeGreaterThan(10)
  expect(await tokenKeys()).toHaveLength(3)
})
