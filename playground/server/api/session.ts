import type { ApiTokens } from '#api-party/server'

export default defineEventHandler(async (event) => {
  assertMethod(event, ['POST', 'DELETE'])
  await dropApiTokens('member', getCookie(event, 'ticket'))
  if (event.method === 'DELETE') return deleteCookie(event, 'ticket')

  const tokens = await $identity<ApiTokens>('login', { method: 'POST' })
  const ticket = await saveApiTokens('member', tokens)
  setCookie(event, 'ticket', ticket, { httpOnly: true, sameSite: 'lax' })
})
