import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { SIDES, useRig } from '../support/rig'

const rig = useRig({ fixture: 'requests' })
const urls = () => rig.api.calls.map(call => `${call.method} ${decodeURIComponent(call.url.slice(4))}`)

function slowly(path, delay = 100) {
  rig.api.on(path, (res, { query }) => {
    const status = query.has('fail') ? 422 : 200
    setTimeout(() => sendJson(res, query.get('n'), status), Number(query.get('delay') ?? delay))
  })
}

describe.each(SIDES.map(side => ({ side })))('in $side', (way) => {
  it('a request has a path template, defaults, .raw, .safe and .url', async () => {
    expect(await rig.run({ ...way, transport: 'path' }, async ({ $plain, defineApiRequest }) => {
      const order = []
      const request = defineApiRequest($plain, 'posts/{id}/{part?}', { query: { a: 1, b: 1 }, onSuccess: () => order.push('default') })
      const data = await request({ path: { id: 1 }, query: { b: 2 }, onSuccess: () => order.push('call') })
      const missing = await request.safe()
      const firstOrder = order.slice(0, 2)
      const raw = await request.raw({ path: { id: 2, part: 'x' } })
      return [data.path, firstOrder, raw.status, missing.error.message, request.url({ path: { id: 3 } })]
    })).toEqual(['posts/1', ['default', 'call'], 200, expect.stringContaining('"id"'), '/api/__api_party/plainPath/proxy/posts/3?a=1&b=1'])
    expect(urls()).toEqual(['GET posts/1?a=1&b=2', 'GET posts/2/x?a=1&b=1'])
  })

  it('`select` unwraps an envelope, and may throw', async () => {
    rig.api.on('a', (res, _call, { count }) => sendJson(res, count === 1 ? { code: 7 } : { code: 0, data: 'inside' }))
    expect(await rig.run(way, async ({ $plain, defineApiRequest }) => {
      const seen = []
      const select = ({ code, data }) => code ? Promise.reject(new Error(`code ${code}`)) : data
      const request = defineApiRequest($plain, 'a', {
        select,
        cache: true,
        onError: error => seen.push(error.message),
        onSuccess: data => seen.push(data),
      })
      return [(await request.safe()).ok, await request(), seen]
    })).toEqual([false, 'inside', ['code 7', 'inside']])
  })

  it('a queue runs calls one after another, across requests and past a failure', async () => {
    for (const path of ['a', 'b']) slowly(path)
    expect(await rig.run(way, async ({ $plain, defineApiRequest }) => {
      const [a, b] = ['a', 'b'].map(path => defineApiRequest($plain, path, { method: 'POST', queue: 'q' }))
      const body = { n: 1 }
      const calls = [
        a.safe({ query: { n: 1, fail: 1 }, body }),
        b.safe({ query: { n: 2 }, body, signal: AbortSignal.abort() }),
        b.safe({ query: { n: 3 }, body }),
        a.safe({ query: { n: 4 }, body, timeout: 250 }),
      ]
      body.n = 2
      return (await Promise.all(calls)).map(({ status }) => status)
    })).toEqual([422, 0, 200, 200])
    expect(rig.api.calls.map(call => [call.query.get('n'), String(call.body)])).toEqual(['1', '3', '4'].map(n => [n, '{"n":1}']))
    for (const index of [1, 2]) expect(rig.api.calls[index].time - rig.api.calls[index - 1].time).toBeGreaterThanOrEqual(95)
  })

  it('`latest` aborts the call before, which runs no error callback', async () => {
    slowly('search')
    expect(await rig.run(way, async ({ $plain, defineApiRequest, sleep }) => {
      const seen = []
      const search = defineApiRequest($plain, 'search', {
        latest: true,
        onSuccess: data => seen.push(data),
        onError: () => seen.push('error'),
        onFinish: () => seen.push('finish'),
      })
      const first = search({ query: { n: 1, delay: 500 } }).catch(error => error.name)
      await sleep(100)
      return [await search({ query: { n: 2 } }), await first, seen]
    })).toEqual(['2', 'AbortError', ['finish', '2', 'finish']])
    expect(rig.api.calls[0].aborted).toBe(true)
  })

  it('routes become camel-cased members', async () => {
    expect(await rig.run({ ...way, transport: 'path' }, async ({ $plain, defineApiRoutes }) => {
      const routes = defineApiRoutes($plain, { 'users.show': 'users/{id}', 'admin.blog-posts.by_tag': '/tags/{tag}/{page?}' })
      for (const method of ['get', 'post', 'put', 'patch', 'delete']) await routes.usersShow[method]({ path: { id: 1 } })
      await routes.adminBlogPostsByTag.get({ path: { tag: 'a', page: 0 } })
      const clash = await Promise.resolve().then(() => defineApiRoutes($plain, { 'a.b': '', 'a_b': '' })).catch(error => error.message)
      return [routes.adminBlogPostsByTag.url({ path: { tag: 'a' } }), clash]
    })).toEqual(['/api/__api_party/plainPath/proxy/tags/a', expect.stringContaining('both give "aB"')])
    expect(urls()).toEqual([...['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].map(method => `${method} users/1`), 'GET tags/a/0'])
  })

  it('a resource has the usual methods', async () => {
    rig.api.json('users/7/posts/', [{ id: 1 }, { id: 2 }], 200, { 'x-total-count': '5' })
    expect(await rig.run(way, async ({ $plain, defineApiResource }) => {
      const posts = defineApiResource($plain, 'users/{user}/posts/', { request: { path: { user: 7 } } })
      const page = await posts.list({ page: 2, perPage: 2, sort: ['-date', 'id'], filter: { tag: 'a' } })
      await posts.get('a b')
      await posts.create({ a: 1 })
      await posts.update(1, { a: 2 }, { query: { dry: 1 } })
      await posts.replace(1, { a: 3 })
      await posts.remove(1)
      return page
    })).toEqual({ items: [{ id: 1 }, { id: 2 }], total: 5, next: { page: 3, perPage: 2, sort: ['-date', 'id'], filter: { tag: 'a' } } })
    expect(urls().map(url => url.replace('users/7/posts', ''))).toEqual([
      'GET /?tag=a&sort=-date,id&page=2&perPage=2',
      'GET /a b/',
      'POST /',
      'PATCH /1/?dry=1',
      'PUT /1/',
      'DELETE /1/',
    ])
    expect(rig.api.calls.map(call => String(call.body)).join('')).toBe('{"a":1}{"a":2}{"a":3}')
  })

  it('a resource takes the API\'s names and formats', async () => {
    rig.api.json('posts', { data: [1], meta: { total: '1' } })
    expect(await rig.run(way, async ({ $plain, defineApiResource }) => {
      const posts = defineApiResource($plain, 'posts', {
        params: { page: 'page[number]', perPage: 'page[size]', filter: 'filter' },
        defaults: { perPage: 25, sort: '-id', filter: { live: true } },
        firstPage: 0,
        formatSort: ([{ field, descending }]) => ({ _sort: field, _order: descending ? 'desc' : 'asc' }),
        toPage: body => ({ items: body.data, total: body.meta.total }),
      })
      const page = await posts.list({ page: 1, perPage: undefined, filter: { tag: 'a' } })
      const withoutToPage = await defineApiResource($plain, 'posts').list().catch(error => error.message)
      return [page, withoutToPage]
    })).toEqual([{ items: [1], total: 1 }, expect.stringContaining('`toPage`')])
    expect(urls()[0]).toBe('GET posts?filter[live]=true&filter[tag]=a&_sort=id&_order=desc&page[number]=0&page[size]=25')
  })

  it('a list skips nothing when the API caps the page size', async () => {
    const all = Array.from({ length: 7 }, (_, index) => index)
    rig.api.on('posts', (res, { query }) => {
      const start = ((query.get('page') ?? 1) - 1) * 3
      sendJson(res, all.slice(start).slice(0, 3), 200, { 'x-total-count': '7' })
    })
    expect(await rig.run(way, async ({ $plain, defineApiResource }) => {
      const items = []
      let next = { perPage: 5 }
      while (next) {
        const page = await defineApiResource($plain, 'posts').list(next)
        items.push(...page.items)
        next = page.next
      }
      return items
    })).toEqual(all)
    expect(rig.api.calls).toHaveLength(3)
  })

  it('a batch keeps its shape and its cap, and reports progress', async () => {
    let [open, most] = [0, 0]
    rig.api.on('a', (res, { query }) => {
      most = Math.max(most, ++open)
      setTimeout(() => {
        open--
        sendJson(res, query.get('n'), query.has('fail') ? 422 : 200)
      }, 60)
    })
    expect(await rig.run(way, async ({ $plain, batchApiCalls }) => {
      const call = (n, fail) => () => $plain('a', { query: { n, fail } })
      const progress = []
      const list = await batchApiCalls([1, 2, 3, 4, 5].map(n => call(n)), { concurrency: 2 })
      const onProgress = step => progress.push(step)
      const record = await batchApiCalls({ a: call(1, 1), b: call(2) }, { concurrency: 1, stopOnError: false, onProgress })
      return [list, record.a.error.statusCode, record.b, progress, await batchApiCalls([])]
    })).toEqual([['1', '2', '3', '4', '5'], 422, { ok: true, data: '2' }, [1, 2].map(done => ({ done, failed: 1, total: 2 })), []])
    expect(most).toBe(2)
  })

  it('a batch stops at the first failure', async () => {
    slowly('a')
    expect(await rig.run(way, ({ $plain, batchApiCalls }) => {
      const calls = [{ fail: 1 }, { delay: 2000 }, {}].map(query => ({ signal }) => $plain('a', { query, signal }))
      return batchApiCalls(calls, { concurrency: 2 }).catch(error => error.statusCode)
    })).toBe(422)
    await expect.poll(() => rig.api.calls.map(call => call.aborted).sort()).toEqual([false, true])
  })

  it('events stream for a POST, and leaving the loop ends the call', async () => {
    const bytes = Buffer.from(': comment\n\ndata: é\r\ndata: two\r\n\r\nevent: done\nid: 7\ndata: {}\n\n')
    rig.api.on('chat', (res) => {
      res.writeHead(200, { 'content-type': 'text/event-stream' }).write(bytes.subarray(0, 18))
      setTimeout(() => res.write(bytes.subarray(18)), 50)
    })
    rig.api.json('refused', {}, 422)
    expect(await rig.run(way, async ({ $plain, streamApiEvents }) => {
      const events = []
      for await (const event of streamApiEvents($plain, 'chat', { method: 'POST', body: { q: 1 } })) {
        if (events.push(event) === 2) break
      }
      const failureOf = path => streamApiEvents($plain, path).next().catch(error => error.statusCode ?? error.message)
      const failures = await Promise.all(['refused', 'json'].map(failureOf))
      return [events, failures]
    })).toEqual([
      [{ event: 'message', data: 'é\ntwo' }, { event: 'done', data: '{}', id: '7' }],
      [422, expect.stringContaining('not with an event stream')],
    ])
    expect([rig.api.calls[0].headers.accept, String(rig.api.calls[0].body)]).toEqual(['text/event-stream', '{"q":1}'])
    await expect.poll(() => rig.api.calls[0].aborted).toBe(true)
  })
})

describe.each(['browser', 'ssr'].map(side => ({ side })))('in the app, in $side', (way) => {
  it.each(['zod', 'valibot', 'yup'])('%s checks and shapes the input and the reply', async (library) => {
    rig.api.on('posts/1', (res, { body }) => sendJson(res, { title: JSON.parse(body).author.name === 'Bad' ? null : ' Title ' }))
    const [good, ...bad] = await rig.run(way, async ({ $plain, defineApiRequest }, library) => {
      const { z, valibot: v, yup } = globalThis.libraries
      const [object, number, text, one] = {
        zod: [z.object, () => z.number(), () => z.string().trim(), () => z.number().default(1)],
        valibot: [v.object, v.number, () => v.pipe(v.string(), v.trim()), () => v.optional(v.number(), 1)],
        yup: [yup.object, () => yup.number().required(), () => yup.string().trim().required(), () => yup.number().default(1)],
      }[library]
      const schemas = {
        path: object({ id: one() }),
        query: object({ page: number() }),
        body: object({ author: object({ name: text() }) }),
        response: object({ title: text() }),
      }
      const request = defineApiRequest($plain, 'posts/{id}', { method: 'PUT', schemas })
      const inputs = [
        { query: { page: 1 }, body: { author: { name: ' Ann ' } } },
        { path: { id: 'x' }, query: {}, body: { author: {} } },
        { query: { page: 1 }, body: { author: { name: 'Bad' } } },
      ]
      const summarize = error => [error.data.code, error.issues.map(issue => `${issue.in} ${issue.path}`), error.message]
      const results = []
      for (const input of inputs) results.push(await request(input).catch(summarize))
      return results
    }, library)

    expect([good, String(rig.api.calls[0].body)]).toEqual([{ title: 'Title' }, '{"author":{"name":"Ann"}}'])
    expect(bad).toEqual([
      ['INVALID_INPUT', ['path id', 'query page', 'body author.name'], expect.stringContaining('body.author.name: ')],
      ['INVALID_REPLY', ['response title'], expect.any(String)],
    ])
    expect(rig.api.calls).toHaveLength(2)
  })

  it.each([
    ['queue', [1, 2]],
    ['name', [3]],
    ['request', [4]],
    ['all', [1, 2, 3, 4]],
  ])('cancelApiCalls aborts by %s', async (target, aborted) => {
    slowly('a', 200)
    expect(await rig.run(way, async ({ $plain, defineApiRequest, cancelApiCalls, sleep }, target) => {
      const [queued, named, request] = [{ queue: 'queue' }, { name: 'name' }, {}].map(options => defineApiRequest($plain, 'a', options))
      const numberIfAborted = (call, index) => call().then(() => [], error => error.name === 'AbortError' ? index + 1 : error)
      const calls = Promise.all([queued, queued, named, request].map(numberIfAborted))
      await sleep(80)
      cancelApiCalls({ request, all: undefined, queue: 'queue', name: 'name' }[target])
      return (await calls).flat()
    }, target)).toEqual(aborted)
  })
})

it('cancelApiCalls() aborts plain calls and event streams too', async () => {
  rig.api.hang('a')
  rig.api.on('events', res => res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'))
  expect(await rig.run({ side: 'browser' }, async ({ $plain, streamApiEvents, cancelApiCalls }) => {
    const events = streamApiEvents($plain, 'events')
    const plain = $plain('a')
    await events.next()
    cancelApiCalls()
    return Promise.all([plain, events.next()].map(call => call.catch(error => error.name)))
  })).toEqual(['AbortError', 'AbortError'])
})

it('cancelOnLeave aborts on the way to another page, not on a new query', async () => {
  slowly('a', 400)
  const page = await rig.open('/blank')
  expect(await rig.run({ side: 'browser' }, async ({ $plain, defineApiRequest, app }) => {
    const outcomes = []
    for (const to of ['/blank?tab=2', '/login']) {
      const calls = [true, false].map(cancelOnLeave => defineApiRequest($plain, 'a', { cancelOnLeave }).safe())
      await app.$router.push(to)
      outcomes.push((await Promise.all(calls)).map(({ error }) => error?.name ?? 'ok'))
    }
    return outcomes
  }, undefined, { page })).toEqual([['ok', 'ok'], ['AbortError', 'ok']])
})

it('on the server, visitors share no queue and no abort', async () => {
  slowly('a', 400)
  const scenario = async ({ $plain, defineApiRequest, cancelApiCalls, sleep }, cancels) => {
    globalThis.sharedRequest ??= defineApiRequest($plain, 'a', { queue: 'q', latest: true })
    const call = globalThis.sharedRequest.safe()
    await sleep(200)
    if (cancels) cancelApiCalls()
    return (await call).ok
  }
  expect(await Promise.all([false, true, false].map(cancels => rig.run({ side: 'ssr' }, scenario, cancels)))).toEqual([true, false, true])
  expect(rig.api.last.time - rig.api.calls[0].time).toBeLessThan(200)
})
