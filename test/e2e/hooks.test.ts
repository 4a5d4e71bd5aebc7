import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { SECRETS, useRig, WAYS } from '../support/rig'

const rig = useRig()
const ORDER = ['request', 'request:ID', 'response:ID', 'response', 'error:ID', 'error']
const orderFor = ({ transport }) => ORDER.map(name => name.replace('ID', transport === 'path' ? 'shopPath' : 'shop'))

describe.each(WAYS.filter(way => way.side !== 'nitro'))('app hooks in $side over $transport', (way) => {
  it('run in order, with the endpoint\'s id', async () => {
    rig.api.json('bad', {}, 400)
    const names = orderFor(way)
    const seen = await rig.run(way, async ({ $shop, hook }, names) => {
      const seen = []
      for (const name of [...names, 'request:plain'].reverse()) {
        hook(`api-party:${name}`, ctx => void seen.push([name, ctx.endpointId, ctx.request, ctx.options.method]))
      }
      await $shop.safe('bad', { method: 'put' })
      return seen
    }, names)
    expect(seen).toEqual(names.map(name => [name, names[1].split(':')[1], 'bad', 'PUT']))
  })

  it('change the call as the API gets it, and the data as the caller gets it', async () => {
    expect(await rig.run(way, ({ $plain, hook }) => {
      hook('api-party:request', ({ options }) => {
        options.headers.set('x-request-id', 'r1')
        options.query.page = 2
        options.body.added = true
      })
      hook('api-party:response', ({ response }) => response._data = response._data.query)
      return $plain('posts', { method: 'POST', body: { a: 1 } })
    })).toEqual({ page: '2' })
    expect([rig.api.last.headers['x-request-id'], String(rig.api.last.body)]).toEqual(['r1', '{"a":1,"added":true}'])
  })

  it('do not defeat the cache with a new id for each request', async () => {
    await rig.run(way, async ({ $plain, hook }) => {
      hook('api-party:request', ({ options }) => options.headers.set('x-request-id', Math.random()))
      await $plain('a', { cache: true })
      await $plain('a', { cache: true })
    })
    expect(rig.api.calls).toHaveLength(1)
  })

  it('retry once, through the request hooks', async () => {
    rig.api.on('private', (res, call) => sendJson(res, {}, call.headers['x-token'] === 'new' ? 200 : 401))
    rig.api.json('never', {}, 401)
    expect(await rig.run(way, async ({ $plain, hook }) => {
      let token = 'old'
      let errors = 0
      hook('api-party:request', ({ options }) => options.headers.set('x-token', token))
      hook('api-party:error', () => errors++)
      hook('api-party:response', (ctx) => {
        token = 'new'
        if (ctx.response.status === 401) ctx.retry()
      })
      const results = [await $plain.safe('private'), await $plain.safe('never')]
      return [results.map(({ status, attempts }) => [status, attempts]), errors]
    })).toEqual([[[200, 2], [401, 2]], 1])
  })

  it('report a timeout as an error, and never an abort', async () => {
    rig.api.hang('slow')
    expect(await rig.run(way, async ({ $plain, hook }) => {
      const errors = []
      hook('api-party:error', ({ error, request }) => errors.push([request, error.cause.name]))
      const controller = new AbortController()
      setTimeout(() => controller.abort(), 50)
      const aborted = $plain.safe('slow?aborted', { signal: controller.signal })
      const late = $plain.safe('slow?late', { timeout: 100, signal: new AbortController().signal })
      await Promise.all([aborted, late])
      return errors
    })).toEqual([['slow?late', 'TimeoutError']])
  })
})

describe.each(WAYS)('Nitro hooks for $side over $transport', (way) => {
  it('run in order, with the event, after the secrets are added', async () => {
    rig.api.json('bad', { why: 'no' }, 400)
    await rig.nitro(({ hook, state, getCookie }, names) => {
      state.seen = []
      for (const name of [...names].reverse()) {
        hook(`api-party:${name}`, ({ options, request, response, error }, event) => {
          state.seen.push([name, getCookie(event, 'user'), options.headers.get('x-api-key'), request, response?._data, error?.statusCode])
        })
      }
    }, orderFor(way))
    await rig.call(way, 'shop', 'bad', {}, { headers: { cookie: 'user=u1' } })
    const expected = orderFor(way).map((name, index) => {
      const data = index < 2 ? null : { why: 'no' }
      const errorStatus = index < 4 ? null : 400
      return [name, 'u1', SECRETS.header, 'bad', data, errorStatus]
    })
    expect(await rig.nitro(({ state }) => state.seen)).toEqual(expected)
  })

  it('change headers, query and body, secrets included', async () => {
    await rig.nitro(({ hook }) => hook('api-party:request', ({ options }) => {
      options.headers.set('authorization', 'Bearer mine')
      options.headers.delete('x-api-key')
      options.query.api_key = 'replaced'
      delete options.query.gone
      options.body.added = true
    }))
    await rig.call(way, 'shop', 'posts?kept=a+b&flag&gone=1', { method: 'POST', body: { a: 1 } })
    expect(rig.api.last.url).toBe('/v1/posts?kept=a+b&flag&api_key=replaced')
    expect(rig.api.last.rawHeaders.authorization).toEqual(['Bearer mine'])
    expect(rig.api.last.headers['x-api-key']).toBeUndefined()
    expect(String(rig.api.last.body)).toBe('{"a":1,"added":true}')
  })

  it('change the path and the method, and give a body', async () => {
    await rig.nitro(({ hook }) => hook('api-party:request', (ctx) => {
      ctx.request = `tenants/1/${ctx.request}`
      Object.assign(ctx.options, { method: 'post', body: { a: 1 } })
    }))
    await rig.call(way, 'plain', 'posts')
    expect(rig.api.last).toMatchObject({ method: 'POST', url: '/v1/tenants/1/posts', headers: { 'content-type': 'application/json' } })
    expect(String(rig.api.last.body)).toBe('{"a":1}')
  })

  it('change or replace the reply\'s data, also when it was compressed', async () => {
    const compressed = gzipSync('{"name":"é","password":"x"}')
    rig.api.reply('user', 200, { 'content-type': 'application/json', 'content-encoding': 'gzip', 'etag': '"1"' }, compressed)
    await rig.nitro(({ hook }) => hook('api-party:response', ({ response, options }) => {
      if (options.query.replace) response._data = [response._data.name]
      else delete response._data.password
      response.headers.set('x-trimmed', 'yes')
    }))
    const changed = await rig.call(way, 'plain', 'user')
    expect([changed.data, changed.headers['x-trimmed'], changed.headers.etag]).toEqual([{ name: 'é' }, 'yes', undefined])
    expect((await rig.call(way, 'plain', 'user?replace=1')).data).toEqual(['é'])
  })

  it('replace the whole response', async () => {
    rig.api.json('gone', {}, 404)
    await rig.nitro(({ hook }) => hook('api-party:response', ctx => ctx.response = Response.json([], { status: 200 })))
    expect(await rig.call(way, 'plain', 'gone')).toMatchObject({ status: 200, data: [] })
  })

  it('leave the bytes alone when they only look', async () => {
    const exact = '{ "id": 12345678901234567890 }'
    rig.api.reply('exact', 200, { 'content-type': 'application/json' }, exact)
    await rig.nitro(({ hook }) => {
      hook('api-party:request', ({ options }) => options.body.id)
      hook('api-party:response', ({ response }) => response._data.id)
    })
    expect((await rig.call(way, 'plain', 'exact', { method: 'POST', body: exact, responseType: 'text' })).data).toBe(exact)
    expect(String(rig.api.last.body)).toBe(exact)
  })

  it('get binary and large bodies as streams', async () => {
    rig.api.reply('file', 200, { 'content-type': 'image/png' }, 'PNG')
    rig.api.on('large', (res) => {
      res.writeHead(200, { 'content-type': 'application/json' }).write(`"${'x'.repeat(3000)}`)
      setTimeout(() => res.end('"'), 20)
    })
    await rig.nitro(({ hook }) => hook('api-party:response', ({ response }) => {
      response.headers.set('x-stream', response._data instanceof ReadableStream)
    }))
    expect(await rig.call(way, 'tight', 'file', { responseType: 'text' })).toMatchObject({ data: 'PNG', headers: { 'x-stream': 'true' } })
    expect(await rig.call(way, 'tight', 'large')).toMatchObject({ data: 'x'.repeat(3000), headers: { 'x-stream': 'true' } })
  })

  it('answer with an h3 error, and then the API is not called', async () => {
    await rig.nitro(({ hook, createError }) => hook('api-party:request', () => {
      throw createError({ statusCode: 401, message: 'Log in', data: { next: '/login' } })
    }))
    expect(await rig.call(way, 'shop', 'posts')).toMatchObject({ status: 401, data: { message: 'Log in', data: { next: '/login' } } })
    expect(rig.api.calls).toEqual([])
    expect(rig.app.log).toBe('')
  })

  it('give a 500 that hides any other error, which goes to the log', async () => {
    await rig.nitro(({ hook }) => hook('api-party:response', () => {
      throw new Error('private detail')
    }))
    const result = await rig.call(way, 'shop', 'posts')
    expect(result).toMatchObject({ status: 500, code: 'INTERNAL_ERROR' })
    expect(JSON.stringify(result)).not.toContain('private detail')
    await expect.poll(() => rig.app.log).toContain('private detail')
  })

  it('retry once, with the same body', async () => {
    rig.api.on('private', (res, call) => sendJson(res, String(call.body), call.headers.authorization === 'new' ? 200 : 401))
    rig.api.json('never', {}, 401)
    await rig.nitro(({ hook }) => {
      let token = 'old'
      hook('api-party:request', ({ options }) => options.headers.set('authorization', token))
      hook('api-party:response', (ctx) => {
        token = 'new'
        if (ctx.response.status === 401) ctx.retry()
      })
    })
    const retried = await rig.call(way, 'shop', 'private', { method: 'POST', body: 'text' })
    expect(retried).toMatchObject({ status: 200, data: 'text', attempts: 2 })
    expect(await rig.call(way, 'shop', 'never')).toMatchObject({ status: 401, attempts: 2 })
  })

  it('hear of a call that got no reply, and not of one that was aborted', async () => {
    rig.api.hang('slow')
    await rig.nitro(({ hook, state }) => {
      state.errors = []
      hook('api-party:error', ({ error, response }) => void state.errors.push([error.data.code, response]))
    })
    await rig.call(way, 'tight', 'slow', { retry: false })
    await rig.call(way, 'plain', 'slow', { timeout: 50 })
    await expect.poll(() => rig.api.last.aborted).toBe(true)
    expect(await rig.nitro(({ state }) => state.errors)).toEqual([['API_TIMEOUT', null]])
  })
})

it('runs no hook for a Nitro call without `event`', async () => {
  await rig.nitro(async ({ hook, $plain }) => {
    hook('api-party:request', ({ options }) => options.headers.set('x-hooked', '1'))
    await $plain('a')
  })
  expect(rig.api.last.headers).not.toHaveProperty('x-hooked')
})

it('brings a cookie that a hook sets during SSR to the browser', async () => {
  await rig.nitro(({ hook, setCookie }) => hook('api-party:request', (_ctx, event) => setCookie(event, 'renewed', '1')))
  await rig.call({ side: 'ssr' }, 'plain', 'a')
  expect(rig.cookies).toEqual({ renewed: '1' })
})
