import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { hold, labPath, leave, leaveAndReturn, runIn, takeShown, visit } from '../support/lab'
import { useRig } from '../support/rig'
import { shieldEnv } from '../support/shield'

const dataOf = (page, part = 'a') => expect.poll(async () => (await page.json(`#${part}`)).data)
const countCalls = api => api.on('me', (res, _call, { count }) => sendJson(res, count))
const ANN = { cookies: { user: 'ann' } }

describe('in an app of its own making', () => {
  const rig = useRig()

  async function start(side, path, visitor) {
    const page = await rig.open(side === 'ssr' ? path : '/blank', visitor)
    await visit(page, path)
    return page
  }

  describe.each(['ssr', 'browser'])('without a scope, a reply from %s', (side) => {
    it.each([
      ['with the visitor\'s cookies is asked for again', 'useSessionData("me")', ANN, 2],
      ['with them and a `cache` of its own is kept', 'useSessionData("me", { cache: true })', ANN, 1],
      ['for a visitor without cookies is kept', 'useSessionData("me")', {}, 1],
      ['of an endpoint that gets no cookies is kept', 'useShopData("me")', ANN, 1],
    ])('%s', async (_name, call, visitor, count) => {
      countCalls(rig.api)
      const path = labPath({ a: `({ useSessionData, useShopData }) => ${call}` })
      const page = await start(side, path, visitor)
      expect(rig.api.calls).toHaveLength(1)
      await takeShown(page)

      await leaveAndReturn(page, path)

      expect(await takeShown(page)).toEqual([count])
    })

    it('that a Nitro hook has signed is asked for again', async () => {
      countCalls(rig.api)
      await rig.nitro(({ hook }) => hook('api-party:request', ({ options }) => options.headers.set('authorization', 'Bearer ann')))
      const path = labPath({ a: ({ useShopData }) => useShopData('me') })
      const page = await start(side, path)

      await leaveAndReturn(page, path)

      await dataOf(page).toBe(2)
    })

    it('that is personal serves all that show it at one time', async () => {
      countCalls(rig.api)
      const part = ({ useSessionData }) => useSessionData('me')
      const page = await start(side, labPath({ a: part, b: part, c: part }, { hidden: ['c'] }), ANN)

      await page.evaluate(() => window.shown.c = true)

      await dataOf(page, 'c').toBe(1)
    })

    it('that is personal and arrives after its page was left is not kept', async () => {
      const path = labPath({ a: ({ useSessionData }) => useSessionData('me') })
      rig.api.json('me', 'ann')
      const page = await start(side, path, ANN)
      const api = hold(rig.api, 'me')
      await page.evaluate(() => void window.a.refresh())
      await leave(page)
      await api.answer('ann')

      rig.api.json('me', 'nobody')
      await visit(page, path)

      expect((await page.json('#a')).data).toBe('nobody')
    })
  })

  describe.each(['ssr', 'browser'])('with a scope, a reply from %s', (side) => {
    const path = labPath({ a: ({ useScopedData }) => useScopedData('me'), b: ({ useShopData }) => useShopData('other') })

    it('is kept until the scope changes off screen', async () => {
      countCalls(rig.api)
      const page = await start(side, path, ANN)
      await leaveAndReturn(page, path)
      expect(await takeShown(page)).toEqual([1])

      await leaveAndReturn(page, path, () => page.evaluate(() => window.state.user = 'bob'))

      expect(await takeShown(page)).toEqual([2])
      expect(rig.api.callsTo('other')).toHaveLength(1)
    })

    it('is cleared at once when it changes on screen, and one on its way is dropped', async () => {
      rig.api.json('me', 'ann')
      const page = await start(side, path, ANN)
      const api = hold(rig.api, 'me')
      await page.evaluate(() => void window.a.refresh())
      await expect.poll(() => api.waiting).toHaveLength(1)

      await page.evaluate(() => window.state.user = 'bob')
      await expect.poll(() => api.waiting).toHaveLength(2)
      await api.answer('ann, late')
      await api.answer('bob')

      await dataOf(page).toBe('bob')
      expect(await takeShown(page)).toEqual(['ann', null, 'bob'])
    })
  })

  it('a scope holds for what `$name` keeps', async () => {
    countCalls(rig.api)
    const page = await rig.open(labPath({}))
    const ask = () => runIn(page, ({ $scoped }) => $scoped('me', { cache: true }))
    const before = [await ask(), await ask()]

    await page.evaluate(() => window.state.user = 'bob')

    expect([...before, await ask()]).toEqual([1, 1, 2])
  })
})

describe('beside nuxt-auth-utils', () => {
  const rig = useRig({ fixture: 'shield', env: shieldEnv })

  it('replies are kept while a user is signed in, and none outlives the session', async () => {
    rig.api.on('me', (res, { headers }) => sendJson(res, headers.authorization))
    const path = labPath({ a: ({ useAccountData }) => useAccountData('me') })
    const page = await rig.open('/blank')
    await page.evaluate(() => fetch('/api/login?name=ann'))
    await page.goto(rig.app.origin + path)
    await page.waitForFunction(() => window.runScenario && !window.useNuxtApp().isHydrating)
    await page.evaluate(() => window.session.fetch())
    await leaveAndReturn(page, path)
    expect([await takeShown(page), rig.api.calls.length]).toEqual([['Bearer ann-0'], 1])

    await leave(page)
    await page.evaluate(() => window.session.clear())
    await page.goBack()

    await expect.poll(() => page.json('#a')).toMatchObject({ error: 401 })
    expect(await takeShown(page)).toEqual([null])
  })
})
