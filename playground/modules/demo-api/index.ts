import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { defineNuxtModule } from '@nuxt/kit'
import { createDemoApi } from './server'

/** Starts the playground's API on a free loopback port, and points the endpoints at it. */
export default defineNuxtModule({
  meta: { name: 'demo-api' },
  async setup(_options, nuxt) {
    const server = createDemoApi().listen(0, '127.0.0.1').unref()
    await once(server, 'listening')
    nuxt.hook('close', () => void server.close())
    nuxt.hook('api-party:extend', ({ endpoints }) => {
      for (const endpoint of Object.values(endpoints)) endpoint.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
    })
  },
})
