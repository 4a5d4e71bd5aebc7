// `bench/setup.mjs` builds this app several times, and chooses the module and the number of endpoints.
const { BENCH_MODULE: module, BENCH_ENDPOINTS: count = '1', BENCH_API: url } = process.env
const endpoint = { url, token: 'configured' }
const others = Array.from({ length: Number(count) - 1 }, (_, index) => [`other${index}`, endpoint])
const cached = module === 'nuxt-partyline' ? { cached: { ...endpoint, cache: { maxAge: 3600 } } } : {}

export default defineNuxtConfig({
  modules: module ? [module] : [],
  compatibilityDate: '2026-01-01',
  serverHandlers: process.env.BENCH_FULL ? [{ middleware: true, handler: '~/server/pass.ts' }] : [],
  vite: { define: { 'import.meta.env.BENCH_FULL': String(!!process.env.BENCH_FULL) } },
  telemetry: false,
  ...module
    ? { apiParty: { endpoints: { ...Object.fromEntries(others), ...cached, shop: endpoint } } }
    : { routeRules: { '/proxy/**': { proxy: { to: `${url}/**`, headers: { authorization: 'Bearer configured' } } } } },
})
