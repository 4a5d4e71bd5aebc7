import { describe, expect, it } from 'vitest'
import { useRig, WAYS } from '../support/rig'

const rig = useRig()
const visitor = { headers: { cookie: 'sid=1; theme=dark' } }
const SET_COOKIES = ['sid=2; Domain=api.example; Path=/v1/auth; HttpOnly', 'csrf=a%20b; Expires=Wed, 21 Oct 2099 07:28:00 GMT']

describe.each(WAYS)('cookies for $side over $transport', (way) => {
  it('pass neither way unless the endpoint asks', async () => {
    rig.api.json('login', {}, 200, { 'set-cookie': SET_COOKIES })
    for (const id of ['shop', 'open']) {
      await rig.call(way, id, 'login', { headers: { cookie: 'own=1' } }, visitor)
      expect(rig.api.last.headers.cookie).toBeUndefined()
      expect([rig.cookies.csrf, rig.cookies.sid ?? '1']).toEqual([undefined, '1'])
    }
  })

  it('go to the API, and each Set-Cookie comes back', async () => {
    rig.api.json('login', {}, 401, { 'set-cookie': SET_COOKIES })
    await rig.call(way, 'session', 'login', {}, visitor)
    expect(rig.api.last.headers.cookie).toBe('sid=1; theme=dark')
    expect(rig.cookies).toMatchObject({ sid: '2', csrf: 'a%20b' })
  })

  it('can be limited by name, both ways', async () => {
    rig.api.json('login', {}, 200, { 'set-cookie': SET_COOKIES })
    await rig.call(way, 'picky', 'login', {}, visitor)
    expect([rig.api.last.headers.cookie, rig.cookies.sid, rig.cookies.csrf]).toEqual(['sid=1', '2', undefined])
  })

  it('from a redirect reach the next hop and the browser', async () => {
    rig.api.reply('login', 303, { 'location': 'me', 'set-cookie': SET_COOKIES[0] })
    rig.api.json('me', {}, 200, { 'set-cookie': SET_COOKIES[1] })
    await rig.call(way, 'session', 'login', { method: 'POST' }, visitor)
    expect(rig.api.last.headers.cookie).toBe('sid=2; theme=dark')
    expect(rig.cookies).toMatchObject({ sid: '2', csrf: 'a%20b' })
  })

  it('from a login or a logout are seen by the next call', async () => {
    rig.api.json('login', {}, 200, { 'set-cookie': SET_COOKIES[0] })
    rig.api.json('logout', {}, 200, { 'set-cookie': 'sid=; Max-Age=0' })
    await rig.run(way, async ({ $session, event, useRequestHeaders }) => {
      const headers = useRequestHeaders?.(['cookie'])
      for (const path of ['login', 'me', 'logout', 'me']) await $session(path, { event, headers })
    }, undefined, visitor)
    expect(rig.api.callsTo('me').map(call => call.headers.cookie.split('; ').sort())).toEqual([['sid=2', 'theme=dark'], ['theme=dark']])
  })
})

describe.each([{ side: 'ssr' }, { side: 'nitro' }])('cookies of one name, for $side', (way) => {
  it.each([
    [['sid=new; Path=/', 'sid=; Path=/old; Max-Age=0'], 'new'],
    [['sid=; Path=/old; Max-Age=0', 'sid=new; Path=/'], 'new'],
    [['sid=new; Path=/', 'sid=; Path=/; Domain=api.test; Expires=Thu, 01 Jan 1970 00:00:00 GMT'], 'new'],
    [['sid=new; Path=/', 'sid=; Max-Age=0'], 'new'],
    [['sid=new; Path=/', 'sid=other; Path=/old', 'sid=; Path=/old; Max-Age=0'], 'new'],
    [['sid=new; Path=/v1', 'sid=; Max-Age=0'], undefined],
    [['sid=new; Path=/', 'sid=; path=/; Max-Age=0'], undefined],
  ])('after %j are %s', async ([first, ...rest], expected) => {
    rig.api.reply('login', 302, { 'location': 'hop', 'set-cookie': first })
    rig.api.reply('hop', 302, { 'location': 'me', 'set-cookie': rest })
    await rig.call(way, 'picky', 'login', {}, visitor)
    expect([rig.api.last.headers.cookie, rig.cookies.sid || undefined]).toEqual([expected && `sid=${expected}`, expected])
  })
})

it('fits Domain and Path to the app, and keeps the other attributes', async () => {
  rig.api.json('login', {}, 200, { 'set-cookie': SET_COOKIES })
  const { headers } = await rig.post('session', { path: 'login' })
  expect(headers['set-cookie']).toEqual(['sid=2; HttpOnly; Path=/', `${SET_COOKIES[1]}; Path=/`])
})

it('adds origin and referer to what is forwarded', async () => {
  const headers = { origin: rig.app.origin, referer: `${rig.app.origin}/page` }
  await rig.post('shop', { path: 'a' }, headers)
  await rig.post('session', { path: 'a' }, headers)
  expect(rig.api.calls.map(call => [call.headers.origin, call.headers.referer])).toEqual([[undefined, undefined], Object.values(headers)])
})
