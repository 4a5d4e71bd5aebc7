import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it, onTestFinished } from 'vitest'
import { sendJson } from '../support/api'
import { SIDES, useRig, variable } from '../support/rig'
import { rawRequest, startApp } from '../support/server'
import { shieldEnv, times } from '../support/shield'

const rig = useRig({ fixture: 'shield', env: rig => ({ ...shieldEnv(rig), [variable('basic', 'AUTH_PASSWORD')]: 'pä:ss\n' }) })

it.each(SIDES)('sends basic credentials for %s', async (side) => {
  await rig.call({ side }, 'basic', 'a', { headers: { authorization: 'mine' } })
  expect(rig.api.last.rawHeaders.authorization).toEqual([`Basic ${Buffer.from('shop:pä:ss').toString('base64')}`])
})

describe('client credentials', () => {
  /** A server of its own, which has no token yet, and a token server that issues `token-number-1`, and so on. */
  async function setUp({ expiresIn = 3600, env } = {}) {
    const app = await startApp('shield', { ...shieldEnv(rig), ...env })
    onTestFinished(() => app.close())
    function issue(res, _call, { count }) {
      const token = { access_token: `token-number-${count}`, token_type: 'bearer', expires_in: expiresIn }
      setTimeout(() => sendJson(res, token), 100)
    }
    rig.other.on('token', issue)
    function call(fields = {}, id = 'oauth') {
      const body = JSON.stringify({ path: 'a', ...fields })
      return rawRequest(app.origin, `/api/__api_party/${id}`, { method: 'POST', body })
    }
    return { app, issue, call }
  }
  const tokensSent = () => rig.api.calls.map(call => Number(call.headers.authorization.replace('Bearer token-number-', '')))

  it('ask for one token however many calls wait, as RFC 6749 says', async () => {
    const { call } = await setUp()
    await times(30, () => call({ headers: { authorization: 'mine' } }))
    expect(new Set(tokensSent())).toEqual(new Set([1]))
    const tokenRequests = rig.other.calls.map(({ method, headers, body }) => ({
      method,
      type: headers['content-type'],
      credentials: atob(headers.authorization.slice(6)),
      form: String(body),
    }))
    expect(tokenRequests).toEqual([{
      method: 'POST',
      type: 'application/x-www-form-urlencoded',
      credentials: 'shop+app:s3cret%3A%2B%2F',
      form: 'grant_type=client_credentials&scope=read+write',
    }])

    await call({}, 'oauthBody')
    expect([rig.other.last.headers.authorization, String(rig.other.last.body)])
      .toEqual([undefined, 'audience=api&grant_type=client_credentials&scope=read+write&client_id=shop+app&client_secret=s3cret%3A%2B%2F'])
  })

  it('are renewed before they expire, without holding a call up', async () => {
    const { call } = await setUp({ expiresIn: '3' })
    await call()
    await sleep(2250)
    await call()
    await sleep(250)
    await call()
    expect(tokensSent()).toEqual([1, 1, 2])
  })

  it('are never sent once they have expired', async () => {
    const { call } = await setUp({ expiresIn: 0.5 })
    await call()
    await sleep(500)
    await call()
    expect(tokensSent()).toEqual([1, 2])
  })

  it('are renewed once after a 401, and the calls replayed', async () => {
    const { call } = await setUp()
    for (const valid of [1, 2, 3]) {
      rig.api.on('a', (res, { headers, body }) => sendJson(res, String(body), headers.authorization.endsWith(`-${valid}`) ? 200 : 401))
      const replies = await times(10, () => call({ method: 'POST', body: { a: 1 } }))
      expect(new Set(replies.map(reply => `${reply.status} ${reply.json()}`))).toEqual(new Set(['200 {"a":1}']))
      expect(rig.other.calls).toHaveLength(valid)
    }
  })

  it('do not reach a visitor through a link in the server cache', async () => {
    const { call } = await setUp()
    rig.api.json('a', {}, 200, { 'cache-control': 'max-age=60', 'link': '<b?page=2&access_token=token-number-1>' })
    const links = [await call({}, 'everything'), await call({}, 'everything')].map(({ headers }) => headers.link)
    expect(new Set(links)).toEqual(new Set(['</api/__api_party/everything/proxy/b?page=2>']))
  })

  it.each([
    ['is reset meanwhile', res => res.destroy()],
    ['is never answered', () => {}],
  ])('are asked for again when the process was frozen during a renewal that %s', async (_name, fail) => {
    const { app, call, issue } = await setUp({ expiresIn: 2 })
    await call()
    let frozen
    rig.other.on('token', res => frozen = res)
    await sleep(rig.other.last.time + 1550 - Date.now())
    await call()
    await expect.poll(() => frozen).toBeDefined()

    process.kill(app.pid, 'SIGSTOP')
    fail(frozen)
    rig.other.on('token', issue)
    await sleep(1000)
    process.kill(app.pid, 'SIGCONT')
    expect((await call()).status).toBe(200)
    // The frozen request was the second.
    expect(tokensSent().at(-1)).toBeGreaterThan(2)
  })

  it('are kept after a 401 until there is a new one', async () => {
    const { call } = await setUp()
    await call()
    rig.other.json('token', {}, 503)
    rig.api.json('refused', 'no', 401)
    expect((await call({ path: 'refused' })).headers['x-api-party-error']).toBe('AUTH_FAILED')
    expect((await call()).status).toBe(200)
    expect(tokensSent()).toEqual([1, 1, 1])
  })

  it('are not renewed again and again for a path that always answers 401', async () => {
    const { call } = await setUp()
    rig.api.json('a', 'no', 401)
    for (let index = 0; index < 5; index++) expect((await call()).status).toBe(401)
    expect([rig.other.calls.length, rig.api.calls.length]).toEqual([2, 6])
  })

  it.each([
    ['refuses', res => sendJson(res, { error: 'invalid_client', error_description: 's3cret is wrong' }, 401), 'answered 401 (invalid_client)'],
    ['sends no token', res => res.end('<html>'), 'has no access_token'],
    ['resets', res => res.destroy(), 'AUTH_FAILED'],
    ['hangs', () => {}, 'did not answer in time'],
  ])('give a 502 when the token server %s, which is not hammered', async (_name, fail, logged) => {
    const { app, call, issue } = await setUp({ env: { [variable('oauth', 'TIMEOUT')]: '400' } })
    rig.other.on('token', fail)
    const replies = [...await times(10, () => call()), await call(), await call()]
    expect(new Set(replies.map(reply => `${reply.status} ${reply.json().code}`))).toEqual(new Set(['502 AUTH_FAILED']))
    expect([rig.other.calls.length, rig.api.calls.length]).toEqual([1, 0])
    expect(app.log).toContain(logged)
    expect(app.log).not.toContain('s3cret')

    rig.other.on('token', issue)
    await expect.poll(async () => (await call()).status, { interval: 100 }).toBe(200)
    expect(rig.other.calls).toHaveLength(2)
  })

  it('never reach the browser or another server', async () => {
    const { app, call } = await setUp({ env: { [variable('oauth', 'ALLOWED_REDIRECTS')]: rig.other.origin } })
    rig.api.json('a', {}, 201, { location: '/v1/b?access_token=token-number-1' })
    rig.api.reply('away', 302, { location: `${rig.other.url}/file?t=token-number-1` })
    const source = '({ $oauth }) => $oauth.raw("a").then(response => response.status)'
    const page = await rawRequest(app.origin, rig.urlOf('ssr', { source }))
    expect(page.text).toContain('201')
    expect(page.text + JSON.stringify((await call()).headers)).not.toContain('token-number')

    await call({ path: 'away' })
    expect([rig.other.last.url, rig.other.last.headers.authorization]).toEqual(['/v1/file', undefined])
  })

  it('name the variable that is missing', async () => {
    const { call } = await setUp({ env: { [variable('oauth', 'AUTH_CLIENT_SECRET')]: '' } })
    expect((await call()).json().message).toContain('Set NUXT_API_PARTY_ENDPOINTS_OAUTH_AUTH_CLIENT_SECRET')
  })
})

describe.each(SIDES)('hooks that keep tokens in a cookie, from %s', (side) => {
  it('refreshes an expired token once for parallel calls, and keeps the new one', async () => {
    rig.api.on('me', (res, { headers }) => sendJson(res, headers.authorization, headers.authorization.endsWith('-1') ? 200 : 401))
    rig.api.on('refresh', (res, { body }) => {
      const [name] = JSON.parse(body).refreshToken.split('-')
      setTimeout(() => sendJson(res, { accessToken: `${name}-1`, refreshToken: `${name}-refresh-1` }), 100)
    })
    const fourAtOnce = ({ $account, event }) => Promise.all([1, 2, 3, 4].map(() => $account('me', { event })))
    const callAll = cookie => rig.run({ side }, fourAtOnce, undefined, { headers: { cookie } })

    const [cookie] = (await rawRequest(rig.app.origin, `/api/login?name=${side}`)).headers['set-cookie'][0].split(';')
    expect(await callAll(cookie)).toEqual(Array.from({ length: 4 }).fill(`Bearer ${side}-1`))
    expect(rig.api.callsTo('refresh')).toHaveLength(1)

    rig.api.calls.length = 0
    await callAll(`nuxt-session=${rig.cookies['nuxt-session']}`)
    expect(rig.api.calls).toHaveLength(4)
  })

  it('answers 401 for a visitor with no session', async () => {
    expect((await rig.call({ side }, 'account', 'me')).status).toBe(401)
    expect(rig.api.calls).toEqual([])
  })
})
