export default defineNitroPlugin((nitro) => {
  if (process.env.BENCH_HOOK === 'off') return
  nitro.hooks.hook('api-party:request', ctx => ctx.options.headers.set('authorization', 'Bearer from-hook'))
})
