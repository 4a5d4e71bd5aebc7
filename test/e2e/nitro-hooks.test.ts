import { request } from 'node:http'
import { describe, expect, it, onTestFinished } from 'vitest'
import { sendJson } from '../support/api'
import { HUGE } from '../support/bytes'
import { HOST, IS_NITRO_3 } from '../support/hosts'
import { override, SIDES, useRig } from '../support/rig'
import { rawRequest, startApp } from '../support/server'

const rig = useRig()

describe('Nitro\'s `error` hook', () => {
  const listen = () => rig.nitro(({ hook, state }) => {
    state.errors = []
    hook('error', (error, { event, tags }) => state.errors.push({ message: error.message, hasEvent: !!event, tags }))
  })
  const reported = () => rig.nitro(({ state }) => state.errors.filter(({ message }) => !message.includes('favicon')))
  const CRASH = { message: 'crashed', hasEvent: true, tags: ['api-party'] }

  it.each(SIDES.flatMap(side => ['request', 'response', 'error'].map(kind => [kind, side])))('gets the crash of a %s hook, for %s', async (kind, side) => {
    rig.api.json('a', 'no', 404)
    await listen()
    await rig.nitro(({ hook }, kind) => hook(`api-party:${kind}`, () => Promise.reject(new Error('crashed'))), kind)
    expect((await rig.call({ side }, 'plain', 'a')).code).toBe('INTERNAL_ERROR')
    expect(await reported()).toEqual([CRASH])
  })

  it('gets it after the visitor has left, too', async () => {
    await listen()
    await rig.nitro(({ hook, sleep }) => hook('api-party:response', () => sleep(300).then(() => Promise.reject(new Error('crashed')))))
    const outgoing = request(`${rig.app.origin}/api/__api_party/plainPath/proxy/a`).on('error', () => {}).end()
    await expect.poll(() => rig.api.calls.length).toBe(1)
    setTimeout(() => outgoing.destroy(), 100)
    await expect.poll(reported).toEqual([CRASH])
  })

  it('gets neither a hook\'s answer nor a failure of the API', async () => {
    rig.api.on('reset', res => res.destroy())
    await listen()
    await rig.nitro(({ hook, createError }) => hook('api-party:request:shop', () => Promise.reject(createError({ statusCode: 401 }))))
    expect([(await rig.post('shop', { path: 'a' })).status, (await rig.post('plain', { path: 'reset' })).status]).toEqual([401, 502])
    expect(await reported()).toEqual([])
  })
})

describe('a hook on the response', () => {
  function hookAsOnNitro2({ hook, state }) {
    hook('beforeResponse', (event) => {
      event.node.res.setHeader('x-status', event.node.res.statusCode)
      event.node.res.removeHeader('x-powered-by')
    })
    hook('afterResponse', event => event.path.startsWith('/api/__') && state.ended++)
  }

  function hookAsOnNitro3({ hook, state }) {
    hook('response', ({ status, headers }, event) => {
      headers.set('x-status', status)
      headers.delete('x-powered-by')
      if (event.path.startsWith('/api/__')) state.ended++
    })
  }

  async function setHeader() {
    await rig.nitro(({ hook, state }) => {
      Object.assign(state, { errors: [], ended: 0 })
      hook('error', error => state.errors.push(error.message))
    })
    await rig.nitro(IS_NITRO_3 ? hookAsOnNitro3 : hookAsOnNitro2)
  }

  it.each([
    ['JSON', 200, Buffer.from('"data"')],
    ['a stream', 200, HUGE],
    ['an empty body', 200, Buffer.alloc(0)],
    ['no content', 204, Buffer.alloc(0)],
    ['an error', 404, Buffer.from('"no"')],
  ])('can change the headers of %s', async (_name, status, body) => {
    rig.api.reply('a', status, { 'content-type': 'application/json', 'x-powered-by': 'api' }, body)
    await setHeader()
    const reply = await rig.get('plainPath', 'a')
    expect([reply.status, reply.headers['x-status'], reply.headers['x-powered-by']]).toEqual([status, String(status), undefined])
    expect(reply.bytes.equals(body)).toBe(true)
    await expect.poll(() => rig.nitro(({ state }) => [state.errors, state.ended])).toEqual([[], 1])
  })

  it('can set one on the proxy\'s own error', async () => {
    await setHeader()
    expect((await rig.post('guarded', { path: 'other' })).headers['x-status']).toBe('403')
  })

  it('leaves a broken body broken', async () => {
    rig.api.on('a', res => res.writeHead(200).write('a', () => setTimeout(() => res.destroy(), 50)))
    await setHeader()
    await expect(rig.get('plainPath', 'a')).rejects.toThrow('aborted')
  })

  if (!IS_NITRO_3) {
    it('can read the body, and replace it', async () => {
      rig.api.json('a', 'data')
      await rig.nitro(({ hook }) => hook('beforeResponse', async (event, response) => {
        if (event.path.startsWith('/api/__')) response.body = `[${await new Response(response.body).text()}, "more"]`
      }))
      expect((await rig.get('plainPath', 'a')).json()).toEqual(['data', 'more'])
    })
  }

  if (HOST.name === 'nitro3-legacy') {
    it('can set one as `beforeResponse`, too', async () => {
      await rig.nitro(({ hook }) => hook('beforeResponse', event => event.node.res.setHeader('x-late', '1')))
      expect((await rig.get('plainPath', 'a')).headers['x-late']).toBe('1')
    })
  }
})

it('a `close` hook can call an API, and wait for a call that is under way', async () => {
  const app = await startApp('app', override('plain', 'URL', rig.api.url))
  onTestFinished(() => app.close())
  rig.api.on('slow', res => setTimeout(() => sendJson(res, 'flushed'), 1500))

  const scenario = ({ hook, $plain }) => {
    const underWay = $plain('slow', { method: 'POST' })
    hook('close', async () => $plain('goodbye', { method: 'POST', body: await underWay }))
  }
  await rawRequest(app.origin, rig.urlOf('nitro', { source: String(scenario) }))
  process.kill(app.pid, 'SIGTERM')
  await expect.poll(() => rig.api.callsTo('goodbye').map(({ body }) => String(body))).toEqual(['flushed'])
})
