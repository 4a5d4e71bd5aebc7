import { TOKEN } from './modules/demo-api/server'

export default defineNuxtConfig({
  modules: ['../src/module'],
  compatibilityDate: '2026-01-01',
  apiParty: {
    endpoints: {
      // The URL comes from `modules/demo-api`, which starts the API.
      jsonPlaceholder: { token: TOKEN, allow: ['GET posts/**'] },
    },
  },
})
