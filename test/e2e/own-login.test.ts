import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { sendJson } from '../support/api'
import { callWith, outcomeOf } from '../support/identity'
import { useRig, variable } from '../support/rig'
import { rawRequest, startApp, startDev } from '../support/server'
import { times } from '../support/shield'

// An API with a JWT login of its own, and a ticket in a plain cookie.

const envOf = ({ api }) => Object.fromEntries(['own', 'billing', 'catalog', 'brief', 'identity'].map(id => [variable(id, 'URL'), api.url]))
const rig = useRig({ fixture: 'visitor', env: envOf })

const toJwt = claims => `e30.${Buffer.from(JSON.stringify(claims)).toString('base64url')}.c2lnbmVk`
const inSeconds = seconds => Date.now() / 1000 + seconds
const EXPIRED = { access_token: toJwt({ exp: inSeconds(-1) }), refresh_token: 'refresh-5ecre7-0' }
const ask = (cookie, id = 'own', app = rig.app) => outcomeOf(callWith(app, id, cookie))
const spent = () => rig.api.callsTo('refresh').map(call => JSON.parse(call.body).refresh)

async function save(tokens, id = 'own', app = rig.app) {
  const job = { source: String(({ saveApiTokens }, { id, tokens }) => saveApiTokens(id, tokens)), arg: { id, tokens } }
  const { text } = await rawRequest(app.origin, rig.urlOf('nitro', job))
  const { value, failure } = JSON.parse(decodeURIComponent(/RESULT\[(.*?)\]/.exec(text)[1]))
  if (failure) throw new Error(failure)
  return `ticket=${value}`
}

function serveRefresh(makeReply = count => ({ access: toJwt({ exp: inSeconds(60), count }), refresh: `refresh-5ecre7-${count}` })) {
  rig.api.on('refresh', (res, _call, { count }) => setTimeout(() => sendJson(res, makeReply(count)), 50))
}

beforeEach(() => {
  serveRefresh()
  rig.api.on('me', (res, { headers: { authorization } }) => {
    const { exp = Infinity, isRefused } = authorization ? JSON.parse(Buffer.from(authorization.split('.')[1], 'base64url')) : {}
    if (isRefused || exp <= inSeconds(0)) return sendJson(res, {}, 401)
    sendJson(res, { name: authorization ? 'ann' : 'guest' })
  })
})

describe('the refresh hook', () => {
  it('runs once when the JWT has expired, for all the endpoints that share the login', async () => {
    const cookie = await save(EXPIRED)

    const names = await times(9, index => ask(cookie, ['own', 'billing', 'catalog'][index % 3]))

    expect(new Set(names)).toEqual(new Set(['ann']))
    expect([spent(), rig.api.callsTo('me').length]).toEqual([['refresh-5ecre7-0'], 9])
  })

  it('runs after a 401 for a token of no known age, and keeps a refresh token that is not replaced', async () => {
    serveRefresh(count => ({ access: toJwt(count === 1 ? { exp: inSeconds(0.3) } : {}) }))
    const cookie = await save({ ...EXPIRED, access_token: toJwt({ isRefused: true }) })

    const first = await ask(cookie)
    await sleep(300)

    expect([first, await ask(cookie), spent()]).toEqual(['ann', 'ann', ['refresh-5ecre7-0', 'refresh-5ecre7-0']])
  })

  it('does not run for each call if the API\'s clock is behind', async () => {
    serveRefresh(() => ({ access: toJwt({ exp: inSeconds(-100) }) }))
    rig.api.json('me', { name: 'ann' })
    const cookie = await save(EXPIRED)

    expect([await ask(cookie), await ask(cookie), spent().length]).toEqual(['ann', 'ann', 1])
  })

  it.each([[400, 'SESSION_ENDED'], [401, 'SESSION_ENDED'], [500, 'AUTH_FAILED'], [200, 'AUTH_FAILED']])(
    'gives, for a %i without tokens, %s', async (status, code) => {
      rig.api.json('refresh', {}, status)
      const cookie = await save(EXPIRED)

      const first = await ask(cookie)
      serveRefresh()

      expect([first, await ask(cookie)]).toEqual([code, code === 'AUTH_FAILED' ? 'ann' : code])
    },
  )

  it('that fails early leaves the token in use', async () => {
    rig.api.json('refresh', {}, 500)
    const cookie = await save({ ...EXPIRED, access_token: toJwt({}), expires_in: 4 })
    await sleep(3050)

    expect([await ask(cookie), await ask(cookie), spent().length]).toEqual(['ann', 'ann', 1])
  })

  it('ends no session by a refusal of the proxy\'s own, and its error logs no token', async () => {
    await rig.nitro(({ hook, $own }) => hook('api-party:refresh:brief', ({ refreshToken }) => $own(`refresh/${refreshToken}`)))

    expect(await ask(await save(EXPIRED, 'brief'), 'brief')).toBe('AUTH_FAILED')
    await expect.poll(() => rig.app.log).toContain('refresh/***')
    expect(rig.app.log).not.toContain('5ecre7')
  })
})

it.each([
  ['has expired', EXPIRED.access_token],
  ['the API refuses', toJwt({ isRefused: true })],
])('without a refresh token, the session ends with a token that %s', async (_name, token) => {
  expect(await ask(await save({ access_token: token }))).toBe('SESSION_ENDED')
})

it('`optional` lets a call without a ticket through, but not one whose session has ended, nor its own token', async () => {
  const ownToken = callWith(rig.app, 'catalog', undefined, { path: 'me', headers: { authorization: `Bearer ${toJwt({})}` } })

  expect([await outcomeOf(ownToken), await ask('ticket=unknown', 'catalog')]).toEqual(['guest', 'SESSION_ENDED'])
})

it('a ticket is good for its own endpoint alone, and until it is dropped', async () => {
  const cookie = await save({ access_token: toJwt({}) }, 'billing')
  const before = [await ask(cookie), await ask(cookie, 'brief')]

  await rig.nitro(({ dropApiTokens }, ticket) => Promise.all([ticket, 'unknown', undefined].map(one => dropApiTokens('own', one))), cookie.slice(7))

  expect([...before, await ask(cookie)]).toEqual(['ann', 'SESSION_ENDED', 'SESSION_ENDED'])
})

it('a hook that logs its context does not log the ticket', async () => {
  const cookie = await save({ access_token: toJwt({}) })
  await rig.nitro(({ hook }) => hook('api-party:response', ctx => console.warn(ctx, JSON.stringify(ctx))))

  await ask(cookie)

  await expect.poll(() => rig.app.log).toContain('"endpointId":"own"')
  expect(rig.app.log).not.toContain(cookie.slice(7))
})

it('tokens are kept for `maxAge` after their last use', async () => {
  const cookie = await save({ access_token: toJwt({}) }, 'brief')
  const outcomes = []

  for (const pause of [400, 400, 400, 1200]) outcomes.push(await sleep(pause).then(() => ask(cookie, 'brief')))

  expect(outcomes).toEqual(['ann', 'ann', 'ann', 'SESSION_ENDED'])
})

it('a mocked endpoint needs no identity server and no storage', async () => {
  expect(await ask(await save(EXPIRED, 'planned'), 'planned')).toBe('mocked')
})

it.each([
  ['own', { accessToken: 'a' }, 'takes `{ access_token, refresh_token, expires_in }`'],
  ['own', { access_token: 'a\r\nb' }, 'one line of text'],
  ['identity', { access_token: 'a' }, 'the id of an endpoint with'],
])('saveApiTokens for %s refuses %j', async (id, tokens, complaint) => {
  await expect(save(tokens, id)).rejects.toThrow(complaint)
})

it.each([
  [{ client: true }, 'never leaves the server'],
  [{ token: 'a' }, 'Keep one of them'],
  [{ cacheControl: 'keep' }, 'one visitor could get the reply of another'],
  [{ auth: { type: 'visitor', sharedWith: 'shop' } }, 'must name an endpoint'],
  [{ auth: { type: 'visitor', sharedWith: 'account', maxAge: 1 } }, 'Move it to "account"'],
])('the build refuses %j', (options, complaint) => {
  const auth = { type: 'visitor' }

  expect(() => resolveOptions({ endpoints: { account: { auth }, shop: { auth, ...options } } }, {})).toThrow(complaint)
})

describe('without Redis', () => {
  async function start(begin, env) {
    const app = await begin('visitor', { ...envOf(rig), ...env })
    onTestFinished(() => app.close())
    return app
  }

  it('a folder serves one instance and outlasts it, and the start-up says what is not covered', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'tokens-'))
    onTestFinished(() => rmSync(folder, { recursive: true }))
    const env = { FOLDER: folder, [variable('own', 'STORAGE')]: 'files' }
    const first = await start(startApp, env)
    await expect.poll(() => first.log).toMatch(/"own" keeps .* not Redis[\s\S]*"brief" keeps .* in memory/)
    const cookie = await save(EXPIRED, 'own', first)

    const names = await times(20, () => ask(cookie, 'own', first))
    await first.close()

    expect(new Set([...names, await ask(cookie, 'own', await start(startApp, env))])).toEqual(new Set(['ann']))
    expect(spent()).toHaveLength(1)
    expect(String(readdirSync(folder, { recursive: true }))).not.toContain(cookie.slice(7))
  })

  it('tokens survive a restart in dev', { timeout: 240_000 }, async () => {
    const first = await start(startDev)
    await expect.poll(() => save(EXPIRED, 'own', first).catch(() => {}), { timeout: 60_000, interval: 500 }).toBeDefined()
    const cookie = await save(EXPIRED, 'own', first)
    await first.close()

    const second = await start(startDev)

    await expect.poll(() => ask(cookie, 'own', second).catch(() => {}), { timeout: 60_000, interval: 500 }).toBe('ann')
  })
})
