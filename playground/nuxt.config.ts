import { TOKEN } from './modules/demo-api/server'

export default defineNuxtConfig({
  modules: ['../src/module'],
  app: { head: { title: 'nuxt-partyline', htmlAttrs: { lang: 'en' } } },
  css: ['~/assets/main.css'],
  compatibilityDate: '2026-01-01',
  apiParty: {
    // Their URLs come from `modules/demo-api`, which starts the API.
    endpoints: {
      jsonPlaceholder: { token: TOKEN, allow: ['GET posts/**'] },
      demo: { token: TOKEN, schema: './modules/demo-api/schema.yaml', allow: 'schema', validate: true },
    },
  },
})
