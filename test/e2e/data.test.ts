import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { IS_NITRO_3 } from '../support/hosts'
import { useRig } from '../support/rig'
import { rawRequest } from '../support/server'

const rig = useRig()
const countOn = async page => (await page.json('#data')).count

describe('refreshing', () => {
  it.each([
    ['refresh()', () => window.result.refresh()],
    ['execute()', () => window.result.execute()],
    ['refreshNuxtData()', () => window.runScenario({ source: '({ refreshNuxtData }) => refreshNuxtData()' })],
    ['invalidateApiData()', () => window.runScenario({ source: '({ invalidateApiData }) => invalidateApiData()' })],
  ])('%s asks the API again, every time', async (_name, refresh) => {
    const page = await rig.open('/count')
    for (const count of [2, 3]) {
      await page.evaluate(refresh)
      expect(await countOn(page)).toBe(count)
    }
  })

  it('works in onMounted, while the app still hydrates', async () => {
    const page = await rig.open('/refresh-on-mount')
    await expect.poll(() => countOn(page)).toBe(2)
  })

  it('leaves the new result in the cache', async () => {
    const page = await rig.open('/count')
    await page.evaluate(() => window.result.refresh())
    await page.navigate('/blank')
    await page.navigate('/count')
    expect([await countOn(page), rig.api.calls.length]).toEqual([2, 2])
  })

  it('clear() forgets the cached result too', async () => {
    const page = await rig.open('/count')
    await page.evaluate(() => window.result.clear())
    await page.navigate('/blank')
    await page.navigate('/count')
    await expect.poll(() => countOn(page)).toBe(2)
  })
})

describe('reactive inputs', () => {
  const set = (page, values) => page.evaluate(values => void Object.assign(window.inputs, values), values)

  it('shows page 1 after 1, 2, 1, from the cache', async () => {
    const page = await rig.open('/paged')
    for (const number of [2, 1, 2, 1]) {
      await set(page, { page: number })
      await expect.poll(async () => (await page.json('#data')).query.page).toBe(String(number))
    }
    expect(rig.api.calls).toHaveLength(2)
  })

  it('never shows a late reply for an earlier input', async () => {
    const page = await rig.open('/paged')
    rig.api.on('users/1/posts', (res, { query }) => {
      const delay = query.get('page') === '2' ? 300 : 0
      setTimeout(() => sendJson(res, { page: query.get('page') }), delay)
    })
    await set(page, { page: 2 })
    await expect.poll(() => rig.api.calls.length).toBe(2)
    await set(page, { page: 3 })
    await expect.poll(() => rig.api.calls[1].aborted).toBe(true)
    await page.waitForTimeout(400)
    expect(await page.json('#data')).toEqual({ page: '3' })
  })

  it('follows path parameters, headers and `watch`, with one request for changes made together', async () => {
    const page = await rig.open('/paged')
    await set(page, { id: 2, header: 'b' })
    await expect.poll(() => page.json('#data')).toMatchObject({ path: 'users/2/posts', count: 1 })
    expect(rig.api.last.headers['x-tab']).toBe('b')
    await set(page, { tick: 1 })
    await expect.poll(() => countOn(page)).toBe(2)
  })

  it('reports a missing path parameter as the error, and recovers', async () => {
    const page = await rig.open('/paged')
    await set(page, { id: null })
    await expect.poll(() => page.text('#data')).toBe(IS_NITRO_3 ? '' : 'null')
    await set(page, { id: 3 })
    await expect.poll(() => page.text('#data')).toContain('users/3/posts')
    expect(page.problems).toEqual([])
  })

  it.each([
    {},
    { watch: false },
    { immediate: false },
    { lazy: true },
    { server: false },
    { key: true },
    { key: true, immediate: false },
    { key: true, watch: false },
    { dedupe: 'defer' },
  ])('behaves as useFetch does with %j', async (options) => {
    const page = await rig.open(`/parity?options=${encodeURIComponent(JSON.stringify(options))}`)
    const steps = [
      () => {},
      () => window.parity.page.value = 2,
      () => window.parity.page.value = 1,
      () => Promise.all([window.parity.ours.refresh(), window.parity.theirs.refresh()]),
      () => window.parity.size.value = 5,
    ]
    const bothSettled = () => {
      const { ours, theirs } = window.parity
      return !ours.pending.value === !theirs.pending.value && ![ours, theirs].some(({ status }) => status.value === 'pending')
    }
    const readBoth = () => {
      const { ours, theirs } = window.parity
      return [ours, theirs].map(({ data, status }) => [status.value, data.value?.query, data.value?.count])
    }

    for (const step of steps) {
      await page.evaluate(step)
      await page.waitForTimeout(30)
      await page.waitForFunction(bothSettled)
      const [ours, theirs] = await page.evaluate(readBoth)
      // On Nuxt 4, useFetch takes a new key without loading it, and so calls the data that it still shows idle.
      if (IS_NITRO_3 && options.watch === false && theirs[0] === 'idle') theirs[0] = 'success'
      expect(ours).toEqual(theirs)
    }
    expect(rig.api.callsTo('ours').length).toBeGreaterThan(0)
  })
})

describe('keys', () => {
  const post = { id: 1, title: 'Title', author: 'Author', year: 2020, internal: 'dropped-by-all' }

  it('gives each transform its own result from one request, and keeps the rest out of the HTML', async () => {
    rig.api.json('post', post)
    const page = await rig.open('/transforms')
    const expectShown = async (calls) => {
      expect(await page.json('#results')).toEqual(['TITLE', { id: 1 }, 'Author', 2020])
      expect(await page.locator('#fields i').allTextContents()).toEqual(['Title', 'Author'])
      expect(rig.api.calls).toHaveLength(calls)
    }
    await expectShown(1)
    expect(page.html).not.toContain(post.internal)
    // A transform runs anew on each visit, so the browser needs the reply once.
    for (const _visit of [1, 2]) {
      await page.navigate('/blank')
      await page.navigate('/transforms')
      await expectShown(2)
    }
    expect(page.problems).toEqual([])
  })

  it('shares that one request in the browser too', async () => {
    rig.api.json('post', post)
    const page = await rig.open('/blank')
    await page.navigate('/transforms')
    expect(await page.json('#results')).toEqual(['TITLE', { id: 1 }, 'Author', 2020])
    expect(rig.api.calls).toHaveLength(1)
  })

  it('tells calls apart by header and by body, and agrees with the browser on each', async () => {
    rig.api.on('echo', (res, call) => sendJson(res, call.headers['x-tab'] ?? String(call.body)))
    const page = await rig.open('/variants', { cookies: { sid: '1' }, extraHTTPHeaders: { 'x-visitor': 'one' } })
    expect(await page.json('#results')).toEqual(['a', 'b', '{"a":"x\',b:\'y"}', '{"a":"z"}', '{"a":"x","b":"y"}', 'forwarded', 'by hand'])
    expect(rig.api.calls).toHaveLength(7)
    expect(page.problems).toEqual([])
  })

  it('can be found by useNuxtData under a key of the page\'s choice', async () => {
    expect(await (await rig.open('/keyed')).json('#found')).toMatchObject({ path: 'posts', count: 1 })
  })
})

describe('errors', () => {
  it('shows a 404 after SSR, and again after leaving and coming back', async () => {
    rig.api.json('missing', { reason: 'gone' }, 404)
    const page = await rig.open('/missing')
    for (const calls of [1, 2, 3]) {
      await expect.poll(() => page.json('#error')).toEqual({ statusCode: 404, data: { reason: 'gone' } })
      expect(rig.api.calls).toHaveLength(calls)
      await page.navigate('/blank')
      await page.navigate('/missing')
    }
  })
})

describe('hydration', () => {
  it('sends each write in a page\'s setup once, whatever its outcome', async () => {
    rig.api.json('refused', { why: 'no' }, 422)
    rig.api.reply('receipt', 200, { 'content-type': 'application/pdf' }, 'PDF')
    rig.api.reply('empty', 204)
    rig.api.json('list', [1, 2, 3])
    const page = await rig.open('/order')
    await page.waitForTimeout(200)
    expect(await page.json('#results')).toEqual([1, 2, 'application/json', [422, { why: 'no' }], 'PDF', [3, 2, 1], 'success'])
    expect(rig.api.calls.map(call => call.path)).toEqual(['orders', 'orders', 'refused', 'receipt', 'list', 'empty'])
    expect(page.problems).toEqual([])
  })

  it('does not answer later calls from the payload', async () => {
    const page = await rig.open('/chained')
    const later = await rig.run({ side: 'browser' }, ({ $shop }) => $shop('me', { query: { step: 1 } }), undefined, { page })
    expect(later).toMatchObject({ count: 4 })
  })

  it('keeps results out of the payload with `hydrate: false`', async () => {
    for (const path of ['private', 'private-too']) rig.api.json(path, ['not-for-the-html'])
    const page = await rig.open('/unhydrated')
    expect(page.html).not.toContain('not-for-the-html')
    expect(await page.json('#results')).toEqual([1, 1])
    expect([rig.api.callsTo('private').length, rig.api.callsTo('private-too').length]).toEqual([2, 2])
    expect(page.problems).toEqual([])
  })
})

describe('SSR', () => {
  it('gives 40 visitors who render at once their own context, across awaits', async () => {
    await rig.nitro(({ hook, getCookie }) => hook('api-party:request:shop', (ctx, event) => {
      ctx.options.headers.set('Authorization', `Bearer ${getCookie(event, 'user')}`)
    }))
    rig.api.on('me', (res, call) => setTimeout(() => sendJson(res, call.rawHeaders.authorization.join()), Math.random() * 30))

    const renderFor = user => rawRequest(rig.app.origin, '/chained', { headers: { cookie: `user=u${user}` } })
    const pages = await Promise.all(Array.from({ length: 40 }, (_, user) => renderFor(user)))
    pages.forEach(({ text }, user) => {
      expect(/<pre id="data">(.*?)</.exec(text)[1].match(/Bearer [\w-]+/g)).toEqual(Array.from({ length: 3 }).fill(`Bearer u${user}`))
    })
  })

  it('keeps nothing from one page request for the next', async () => {
    for (const count of [1, 2]) expect((await rawRequest(rig.app.origin, '/count')).text).toContain(`count&quot;:${count}`)
  })

  it('runs callbacks in the Nuxt context', async () => {
    expect(await rig.run({ side: 'ssr' }, async ({ $shop, useNuxtApp, app }) => {
      let same
      await $shop('a', { onSuccess: () => same = useNuxtApp() === app })
      return same
    })).toBe(true)
  })
})
