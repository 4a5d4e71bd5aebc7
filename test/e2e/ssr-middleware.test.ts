import { describe, expect, it } from 'vitest'
import { useRig } from '../support/rig'

describe.each([
  { fixture: 'app', passes: true },
  { fixture: 'app-fetch', passes: false },
])('with `ssrMiddleware: $passes`', ({ fixture, passes }) => {
  const rig = useRig({ fixture })

  it.each(['post', 'path'])(`a call from SSR over %s ${passes ? 'is a request of its own' : 'is part of the page\'s request'}`, async (transport) => {
    await rig.nitro(({ hook, state }) => {
      state.requests = []
      hook('request', ({ path }) => void state.requests.push(path))
      hook('api-party:request', ({ options }, event) => options.headers.set('x-event', event.path.split('?')[0]))
    })
    await rig.call({ side: 'ssr', transport }, 'shop', 'a')

    const requests = await rig.nitro(({ state }) => state.requests)
    expect(requests.filter(path => path.includes('/__api_party/'))).toHaveLength(passes ? 1 : 0)
    expect(rig.api.last.headers['x-event']).toMatch(passes ? /^\/api\/__api_party\/shop/ : /^\/run$/)
  })

  it('`allow` binds a call from SSR', async () => {
    expect((await rig.call({ side: 'ssr' }, 'guarded', 'users')).code).toBe('NOT_ALLOWED')
  })

  it('the browser\'s calls pass the server\'s hooks', async () => {
    await rig.nitro(({ hook }) => hook('request', event => void (event.context.seen = 'yes')))
    await rig.nitro(({ hook }) => hook('api-party:request', ({ options }, { context }) => options.headers.set('x-seen', context.seen)))
    await rig.call({ side: 'browser' }, 'shop', 'a')
    expect(rig.api.last.headers['x-seen']).toBe('yes')
  })

  it('a reply that SSR asks for again is a copy that no change has reached', async () => {
    rig.api.json('list', { items: [1] })
    const replies = await rig.run({ side: 'ssr' }, async ({ $shop }) => {
      const ask = async () => (await $shop('list', { cache: true })).items
      for (const items of await Promise.all([ask(), ask()])) items.push('changed')
      ;(await ask()).push('changed')
      return ask()
    })
    expect([replies, rig.api.calls.length]).toEqual([[1], 1])
  })
})
