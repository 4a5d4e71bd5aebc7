import { mountSuspended, registerEndpoint } from '@nuxt/test-utils/runtime'
import { readBody } from 'h3'
import { beforeEach, expect, it, vi } from 'vitest'
import Page from '~/pages/index.vue'

const shop = vi.fn()
registerEndpoint('/api/__api_party/shop', { method: 'POST', handler: async event => shop(await readBody(event)) })

// The app's cache would carry replies from one test to the next.
beforeEach(() => invalidateApiData())

it('shows the posts, and adds one', async () => {
  shop.mockReturnValue([{ id: 1, title: 'First' }])
  const page = await mountSuspended(Page)
  expect(page.text()).toContain('First')

  await page.get('button').trigger('click')
  await vi.waitFor(() => expect(shop).toHaveBeenCalledWith(expect.objectContaining({ path: 'posts', method: 'POST', body: { title: 'Hello' } })))
  page.unmount()
})

it('shows a failure', async () => {
  shop.mockImplementation(() => Response.json({ reason: 'closed' }, { status: 503 }))
  expect((await mountSuspended(Page)).text()).toContain('503')
})
