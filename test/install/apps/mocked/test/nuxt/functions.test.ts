import { mockNuxtImport, mountSuspended } from '@nuxt/test-utils/runtime'
import { expect, it, vi } from 'vitest'
import Page from '~/pages/index.vue'

mockNuxtImport('$shop', () => vi.fn())
mockNuxtImport('useShopData', () => () => ({ data: ref([{ id: 1, title: 'First' }]), error: ref() }))

it('shows the posts, and adds one', async () => {
  const page = await mountSuspended(Page)
  expect(page.text()).toContain('First')

  await page.get('button').trigger('click')
  expect($shop).toHaveBeenCalledWith('posts', expect.objectContaining({ method: 'POST' }))
})
