import { endpoints } from './endpoints'

export default defineNuxtConfig({
  modules: ['../src/module'],
  devtools: { enabled: true },
  app: { head: { title: 'nuxt-partyline', htmlAttrs: { lang: 'en' } } },
  css: ['~/assets/main.css'],
  compatibilityDate: '2026-01-01',
  apiParty: { endpoints, mocks: { build: true } },
})
