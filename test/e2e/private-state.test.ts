import { readFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { DATA_OPTIONS } from '../../src/runtime/composables/views/arguments'
import { sendJson } from '../support/api'
import { HOST } from '../support/hosts'
import { labPath, leave, runIn, takeShown, visit } from '../support/lab'
import { useRig } from '../support/rig'

// docs/reference/architecture.md lists all that the module reads of other packages, with its tests. These have no other home.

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

it('`useAsyncData` has no option that would be taken for one of the request', () => {
  const declarations = readFileSync(join(HOST.root, 'node_modules/nuxt/dist/app/composables/asyncData.d.ts'), 'utf8')

  const bodies = declarations.match(/interface \w*AsyncDataOptions\b[\s\S]+?^\}/gm).join('')
  const options = Array.from(bodies.matchAll(/^ +(\w+)\?:/gm), ([, name]) => name)

  expect(options).toContain('getCachedData')
  expect([...DATA_OPTIONS, 'timeout']).toEqual(expect.arrayContaining(options))
})

it('Nuxt starts each load through `_asyncData`, or else views get a key each and still show their own data', async () => {
  rig.api.on('page', (res, { query }) => sendJson(res, Number(query.get('page'))))
  const twin = ({ useShopData, ref }) => {
    const page = ref(1)
    return Object.assign(useShopData('page', { query: { page } }, '$twin'), { page, then: undefined })
  }
  const countKeys = page => runIn(page, ({ app }) => Object.values(app._asyncData).filter(state => state?._deps).length)
  const page = await rig.open(labPath({ a: twin, b: twin }, { waits: false }))
  await page.evaluate(() => window.a.refresh())
  expect(await countKeys(page)).toBe(1)

  await leave(page)
  await runIn(page, ({ app }) => void (app._asyncData = new Proxy({}, {})))
  await visit(page, labPath({ a: twin, b: twin }, { waits: false, name: 'other' }))
  await page.evaluate(() => window.a.page.value = 2)
  await runIn(page, ({ refreshNuxtData }) => refreshNuxtData())

  await expect.poll(() => page.json('#a')).toMatchObject({ data: 2 })
  expect((await takeShown(page, 'b')).filter(Boolean)).not.toContain(2)
  expect((await page.json('#b')).data).toBe(1)
})
