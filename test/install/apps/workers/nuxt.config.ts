export default defineNuxtConfig({
  nitro: {
    preset: 'cloudflare_module',
    cloudflare: { nodeCompat: true },
    storage: { kv: { driver: 'cloudflare-kv-binding', binding: 'CACHE' } },
  },
  apiParty: {
    endpoints: {
      open: { transport: 'path', cookies: true, timeout: 2000 },
      cached: { cache: true },
      stored: { cache: true, storage: 'kv' },
      oauth: { auth: { type: 'oauth2', clientId: 'shop' } },
      narrow: { concurrency: 2 },
      slow: { rateLimit: { requests: 2, seconds: 0.3 } },
    },
  },
})
