export default defineApiMocks({
  'GET posts': async ({ event, pass }) => {
    const scenario = event && getHeader(event, 'x-scenario')
    if (scenario === 'outage') return new Response(null, { status: 503 })
    if (scenario === 'slow') await new Promise(resolve => setTimeout(resolve, 2000))
    return pass()
  },
})
