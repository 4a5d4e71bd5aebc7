import { $fetch, setup } from '@nuxt/test-utils/e2e'
import { expect, it } from 'vitest'

await setup({ env: { NUXT_API_PARTY_MOCK: 'true' }, setupTimeout: 280_000 })

it('renders the recorded posts', async () => {
  expect(await $fetch('/')).toContain('First')
})

it('shows an outage', async () => {
  expect(await $fetch('/', { headers: { 'x-scenario': 'outage' } })).toContain('503')
})
