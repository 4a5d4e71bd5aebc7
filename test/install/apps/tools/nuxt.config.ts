export default defineNuxtConfig({
  modules: ['@pinia/nuxt', '@pinia/colada-nuxt', '@nuxt/ui'],
  // It would download them.
  ui: { fonts: false },
})
