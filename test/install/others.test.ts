import { describe, expect, it } from 'vitest'
import { useFreshApp } from '../support/install'
import { VERSIONS } from '../support/versions'

describe('the Nuxt 5 nightly', () => {
  const app = useFreshApp({
    nuxt: `npm:nuxt-nightly@${VERSIONS.nightly}`,
    node: '24',
    layers: ['typed'],
    overrides: { vite: '8.3.0', rolldown: '~1.2.8', nitro: '3.0.260903-beta' },
    // The app's server code is written as for Nuxt 4.
    config: { 'experimental.nitroAutoImports': true },
  })

  it('works built', async () => {
    const server = await app.serveBuilt()
    await app.expectToWork(server)
    await app.expectPool(server)
    await app.expectSchemaToHold(server)
  })
})

describe('the Rspack builder', () => {
  const app = useFreshApp({
    nuxt: VERSIONS.nuxtWithRspack,
    node: '24',
    layers: ['typed'],
    packages: { '@nuxt/rspack-builder': VERSIONS.nuxtWithRspack },
    config: { builder: 'rspack' },
  })

  it('works built', async () => {
    const server = await app.serveBuilt()
    await app.expectToWork(server)
    await app.expectPool(server)
    await app.expectSchemaToHold(server)
    expect(app.buildLog).toMatch(/rspack/i)
  })
})
