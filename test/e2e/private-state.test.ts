import { request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { sendJson } from '../support/api'
import { useRig } from '../support/rig'

// docs/architecture.md lists all that the server reads of other packages, with its tests. These have no other home.

const rig = useRig()

it('Node keeps a response\'s listeners in `_events`', async () => {
  expect(await rig.nitro(({ event }) => typeof event.node.res._events.finish)).toMatch(/^(?:function|object)$/)
})

it('hookable keeps listeners in `_hooks`, in Nitro and in the app', async () => {
  const inNitro = await rig.nitro(({ nitro, hook }) => hook('probe', () => {}) ?? nitro.hooks._hooks.probe.length)
  const inApp = await rig.run({ side: 'ssr' }, ({ useNuxtApp }) => {
    const { hooks } = useNuxtApp()
    hooks.hook('probe', () => {})
    return hooks._hooks.probe.length
  })
  expect([inNitro, inApp]).toEqual([1, 1])
})

it('Nitro marks a page that it renders for its cache, whose calls then outlast their visitor', async () => {
  let waiting
  rig.api.on('count', res => waiting = res)
  const outgoing = request(`${rig.app.origin}/cached`).on('error', () => {}).end()
  await expect.poll(() => waiting).toBeDefined()

  outgoing.destroy()
  await sleep(300)

  expect(rig.api.last.aborted).toBe(false)
  sendJson(waiting, 1)
})
