export default defineNuxtConfig({
  routeRules: { '/**': { streaming: false }, '/streamed': { streaming: true } },
  experimental: { ssrStreaming: true },
  apiParty: { endpoints: { shop: { cookies: ['sid'] } } },
})
