import { fileURLToPath } from 'node:url'

// `bench/setup.mjs` builds this app several times, and chooses the module and the number of endpoints.
const { BENCH_MODULE: module, BENCH_ENDPOINTS: count = '1', BENCH_API: url, BENCH_SKIP: skip } = process.env
const endpoint = { url, token: 'configured' }
const others = Array.from({ length: Number(count) - 1 }, (_, index) => [`other${index}`, endpoint])
const cached = module?.startsWith('nuxt-partyline') ? { cached: { ...endpoint, cache: { maxAge: 3600 } } } : {}
const endpoints = { ...Object.fromEntries(others), ...cached, shop: endpoint }

const withoutModule = {
  runtimeConfig: { api: url },
  nitro: { plugins: [fileURLToPath(new URL('bare.ts', import.meta.url))] },
  routeRules: { '/proxy/**': { proxy: { to: `${url}/unhooked/**`, headers: { authorization: 'Bearer configured' } } } },
}

export default defineNuxtConfig({
  modules: module ? [module] : [],
  compatibilityDate: '2026-01-01',
  telemetry: false,
  ...module
    ? { apiParty: { endpoints, ...skip && { server: { ssrMiddleware: false } } } }
    : withoutModule,
})
