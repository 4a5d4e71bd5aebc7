export default defineNuxtConfig({
  modules: ['nuxt-security', 'nuxt-csurf'],
  apiParty: { endpoints: { open: { transport: 'path', forwardHeaders: true } } },
})
