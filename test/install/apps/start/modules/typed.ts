import { defineNuxtModule } from 'nuxt/kit'

export default defineNuxtModule({
  setup(_options, nuxt) {
    nuxt.hook('api-party:extend', ({ endpoints }) => {
      // @ts-expect-error The hook's options are typed.
      const _wrong: number = endpoints.shop?.url
    })
  },
})
