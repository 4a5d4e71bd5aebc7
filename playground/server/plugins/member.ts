export default defineNitroPlugin(({ hooks }) => {
  hooks.hook('api-party:request:member', (ctx, event) => {
    ctx.ticket = getCookie(event, 'ticket')
  })

  hooks.hook('api-party:refresh:member', async (ctx) => {
    const body = { token: ctx.refreshToken }
    ctx.tokens = await $identity('refresh', { method: 'POST', body })
  })
})
