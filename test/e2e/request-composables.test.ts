import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useRig, variable } from '../support/rig'
import { rawRequest } from '../support/server'

const rig = useRig({ fixture: 'requests', env: ({ api }) => ({ [variable('account', 'URL')]: api.url }) })
const stateOf = page => expect.poll(() => page.json('#state'))

function servePosts() {
  const list = [{ id: 1, title: 'First' }]
  for (const id of [1, 9]) rig.api.json(`posts/${id}`, { data: { id, title: `Post ${id}`, internal: 'dropped-by-the-schema' } })
  rig.api.json('posts/2', { code: 7, message: 'No such post' })
  rig.api.on('posts/abc', (res, _call, { count }) => sendJson(res, { title: `Version ${count}` }))
  rig.api.on('posts', (res, { method, body }) => {
    if (method === 'GET') return sendJson(res, list)
    list.push({ id: 2, ...JSON.parse(body) })
    sendJson(res, list.at(-1))
  })
}

describe('useApiQuery', () => {
  it('says so when it is given a call in place of a request', async () => {
    await expect(rig.run({ side: 'ssr' }, ({ useApiQuery }) => useApiQuery(Promise.resolve()))).rejects.toThrow('Pass the request itself')
  })

  const rendered = [{ id: 1, title: 'Post 1' }, null, { items: [{ id: 1, title: 'First' }], next: { filter: {}, page: 2 } }, 'Version 1']

  it('says so when its request comes from shared/, which is Nitro\'s in SSR', async () => {
    expect((await rawRequest(rig.app.origin, '/misplaced')).text).toContain('Define the requests of pages outside `shared/`')
  })

  it('hydrates, caches, follows its input and reports what `select` throws', async () => {
    servePosts()
    const page = await rig.open('/query')
    expect(await page.json('#state')).toEqual(rendered)
    expect(page.html).not.toContain('dropped-by-the-schema')

    await page.evaluate(() => window.id.value = 2)
    await expect.poll(async () => (await page.json('#state'))[1]).toBe('No such post')
    await page.evaluate(() => window.id.value = 1)
    await page.navigate('/blank')
    await page.navigate('/query')
    // The last has a `transform`, which needs the reply itself to run again.
    await stateOf(page).toEqual([...rendered.slice(0, -1), 'Version 2'])
    expect([rig.api.calls.map(call => call.path), page.problems]).toEqual([['posts/1', 'posts', 'posts/abc', 'posts/2', 'posts/abc'], []])
  })

  it('is refreshed by its resource\'s write, also when both use one queue', async () => {
    servePosts()
    const page = await rig.open('/query')
    await page.evaluate(() => window.posts.create({ title: 'Second' }))
    const refreshed = [{ items: [{ title: 'First' }, { title: 'Second' }] }, 'Version 2']
    await expect.poll(async () => (await page.json('#state')).slice(2)).toMatchObject(refreshed)
  })
})

describe('useApiAction', () => {
  it('follows the input, and sends nothing that is invalid', async () => {
    const page = await rig.open('/form')
    await stateOf(page).toEqual({ isValid: false, issues: ['email'], pending: false })
    await page.click('button')
    await stateOf(page).toMatchObject({ error: 400 })

    await page.fill('input', 'a@example.com')
    await stateOf(page).toMatchObject({ isValid: true, issues: [] })
    await page.evaluate(() => window.agreed.value = false)
    await stateOf(page).toMatchObject({ isValid: false, issues: [] })
    await page.click('button')
    expect([rig.api.calls, page.problems]).toEqual([[], []])
  })

  it('sends once for a double click, and shows the error or the data', async () => {
    rig.api.on('users', (res, _call, { count }) => setTimeout(() => sendJson(res, count, count === 1 ? 409 : 201), 400))
    const page = await rig.open('/form')
    await page.fill('input', 'a@example.com')
    await page.dblclick('button')
    await stateOf(page).toMatchObject({ pending: true })
    await stateOf(page).toMatchObject({ pending: false, error: 409 })
    await page.click('button')
    await stateOf(page).toEqual({ isValid: true, issues: [], pending: false, data: 2 })
  })

  it('reports an upload\'s progress, and aborts without an error', async () => {
    rig.api.hang('users')
    const page = await rig.open('/form')
    await page.evaluate(() => {
      const file = new File([new Uint8Array(2_000_000)], 'a.bin')
      Object.assign(window.form, { email: 'a@example.com', file })
    })
    await page.click('button')
    await expect.poll(async () => (await page.json('#state')).progress?.loaded).toBeGreaterThan(2_000_000)
    await page.evaluate(() => window.abort())
    await stateOf(page).toEqual({ isValid: true, issues: [], pending: false, progress: expect.anything() })
    await expect.poll(() => rig.api.last.aborted).toBe(true)
  })

  it('works with an asynchronous schema', async () => {
    expect(await rig.run({ side: 'browser' }, async ({ $plain, defineApiRequest, useApiAction, ref, sleep }) => {
      const { yup } = globalThis.libraries
      const name = ref('slow and wrong')
      const body = yup.string().test(async value => sleep(value === 'right' ? 0 : 80).then(() => value === 'right'))
      const { isValid } = useApiAction(defineApiRequest($plain, 'a', { schemas: { body } }), { body: name })
      const states = [isValid.value]
      name.value = 'right'
      return [...states, await sleep(200).then(() => isValid.value)]
    })).toEqual([false, true])
  })
})

describe.each(['page', 'offset', 'cursor', 'link'])('useApiPages by %s', (style) => {
  function serve() {
    const control = { count: 5, delay: 0, status: 200 }
    rig.api.on(style, (res, { query, method }) => {
      if (method !== 'GET') return sendJson(res, control.count++)
      const all = Array.from({ length: control.count }, (_, index) => query.get('tag') + (control.count - index))
      const start = Number(query.get('offset') ?? query.get('cursor') ?? query.get('from') ?? ((query.get('page') ?? 1) - 1) * 2)
      const end = start + Number(query.get('limit'))
      const [rows, next] = [all.slice(start, end), end < all.length ? end : null]
      const link = `<?from=0>; rel="first"${next ? `, <${rig.api.url}/link?tag=${query.get('tag')}&limit=2&from=${next}>; rel="next"` : ''}`
      const headers = { page: { 'x-total-count': all.length }, link: { link } }[style]
      setTimeout(sendJson, start ? control.delay : 0, res, headers ? rows : { rows, next, count: all.length }, control.status, headers)
    })
    return control
  }
  const loadMore = page => page.evaluate(() => Promise.all([window.pages.loadMore(), window.pages.loadMore()]))

  it('renders the first page, and loads each other once, also after a failure', async () => {
    const control = serve()
    const page = await rig.open(`/paged?style=${style}`)
    expect(await page.json('#state')).toMatchObject({ items: ['a5', 'a4'], hasMore: true })

    control.status = 422
    await loadMore(page)
    await stateOf(page).toMatchObject({ items: ['a5', 'a4'], error: 422, hasMore: true })
    control.status = 200
    for (const _time of [1, 2, 3]) await loadMore(page)
    const total = ['page', 'offset'].includes(style) ? 5 : undefined
    await stateOf(page).toEqual({ items: ['a5', 'a4', 'a3', 'a2', 'a1'], total, hasMore: false, pending: false })
    expect([rig.api.calls.length, page.problems]).toEqual([4, []])
  })

  it('starts again when its input changes, and reloads its pages after a write', async () => {
    const control = serve()
    const page = await rig.open(`/paged?style=${style}`)
    await loadMore(page)
    control.delay = 200
    await page.evaluate(() => void window.pages.loadMore())
    await page.evaluate(() => window.tag.value = 'b')
    await page.waitForTimeout(300)
    await stateOf(page).toMatchObject({ items: ['b5', 'b4'], pending: false })

    await loadMore(page)
    await page.evaluate(() => window.things.create({}))
    await stateOf(page).toMatchObject({ items: ['b6', 'b5', 'b4', 'b3'], pending: false })
  })
})

describe('useApiActivity', () => {
  const idle = { active: 0, queued: 0, reading: 0, writing: 0, online: true, plain: 0 }

  it('counts calls, and returns to zero after errors and aborts', async () => {
    const held = []
    rig.api.on('a', res => held.push(res))
    const page = await rig.open('/activity')
    expect([await page.json('#state'), page.problems]).toEqual([idle, []])

    await rig.run({ side: 'browser' }, ({ $shop, $plain, defineApiRequest }) => {
      const save = defineApiRequest($shop, 'a', { method: 'POST', queue: 'q' })
      void [save.safe(), save.safe(), $plain.safe('a', { retry: 0 }), $shop.safe('a', { activity: false, retry: 0 })]
    }, undefined, { page })
    await stateOf(page).toEqual({ ...idle, active: 2, queued: 1, reading: 1, writing: 1, plain: 1 })

    await expect.poll(() => held.length).toBe(3)
    for (const res of held) res.writeHead(500).end()
    await stateOf(page).toEqual({ ...idle, active: 1, writing: 1 })
    await rig.run({ side: 'browser' }, ({ cancelApiCalls }) => cancelApiCalls(), undefined, { page })
    await stateOf(page).toEqual(idle)
  })

  it('knows when the browser is offline', async () => {
    const page = await rig.open('/activity')
    for (const online of [false, true]) {
      await page.context().setOffline(!online)
      await stateOf(page).toMatchObject({ online })
    }
  })
})

describe('recipes', () => {
  function serveAccount() {
    rig.api.on('me', (res, { headers }) => {
      if (headers.cookie?.includes('session=valid')) sendJson(res, { name: 'Visitor', passwordHash: 'x' })
      else sendJson(res, {}, 401)
    })
    rig.api.json('login', {}, 200, { 'set-cookie': 'session=valid; HttpOnly; Path=/v1' })
  }

  it('log in with an http-only cookie, redirect on a 401, and trim the reply', async () => {
    serveAccount()
    expect(await rawRequest(rig.app.origin, '/profile')).toMatchObject({ status: 302, headers: { location: '/login' } })

    const page = await rig.open('/blank')
    await page.evaluate(() => void window.useNuxtApp().$router.push('/profile'))
    await page.click('button')
    expect(await page.json('#data')).toEqual({ name: 'Visitor' })
    expect(await page.evaluate(() => document.cookie)).toBe('')
    expect(await (await page.reload()).text()).not.toContain('passwordHash')
    expect(await page.json('#data')).toEqual({ name: 'Visitor' })
  })

  it.each(['browser', 'ssr'])('copy the XSRF cookie into a header in %s', async (side) => {
    rig.api.reply('sanctum/csrf-cookie', 204, { 'set-cookie': 'XSRF-TOKEN=abc%3D; Path=/' })
    await rig.run({ side }, async ({ $account }) => [await $account('sanctum/csrf-cookie'), await $account('orders', { method: 'POST' })])
    expect(rig.api.last.headers['x-xsrf-token']).toBe('abc=')
  })

  it('use requests in a Pinia store and in route middleware', async () => {
    servePosts()
    const page = await rig.open('/store')
    await page.dispatchEvent('button', 'click')
    await stateOf(page).toEqual([[{ id: 1, title: 'First' }, { id: 2, title: 'New' }], 'Post 9'])
    expect([rig.api.calls.length, page.problems]).toEqual([3, []])
  })

  it('show a failed call on the error page', async () => {
    rig.api.json('articles/1', {}, 404)
    expect((await rawRequest(rig.app.origin, '/article?id=1', { headers: { accept: 'text/html' } })).status).toBe(404)
    const page = await rig.open('/blank')
    await page.navigate('/article?id=1')
    await expect.poll(() => page.text('h1')).toBe('404')
  })
})
