const { BENCH_MODULE: module, BENCH_API: url } = process.env

export default defineNuxtConfig({
  modules: module ? [module] : [],
  dir: { pages: module ? 'with-module' : 'with-fetch' },
  compatibilityDate: '2026-01-01',
  telemetry: false,
  ...module && { apiParty: { endpoints: { shop: { url: `${url}/unhooked`, token: 'configured' } } } },
})
