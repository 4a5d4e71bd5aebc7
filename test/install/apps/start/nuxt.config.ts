export default defineNuxtConfig({
  modules: ['nuxt-partyline'],
  compatibilityDate: '2026-01-01',
  apiParty: {
    endpoints: {
      shop: { allow: ['GET posts/**', 'POST posts'], allowQuery: ['userId'], allowHeaders: [] },
    },
  },
})
