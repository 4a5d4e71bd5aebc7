export default defineNitroPlugin((nitro) => {
  const { BENCH_HOOK: token } = process.env
  if (token) nitro.hooks.hook('api-party:request', ctx => ctx.options.headers.set('authorization', `Bearer ${token}`))
})
