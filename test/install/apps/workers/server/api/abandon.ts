// Without the event, nothing keeps this call going once the request has been answered.
export default defineEventHandler(async (event) => {
  const clients = { cached: $cached, oauth: $oauth, narrow: $narrow }
  void clients[getQuery(event).id as keyof typeof clients].safe('abandoned')
  await new Promise(resolve => setTimeout(resolve, 500))
  return 'left'
})
