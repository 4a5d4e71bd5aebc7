export default defineNitroPlugin(({ hooks }) => {
  hooks.hook('api-party:request:shop', ({ endpointId, options }, event) => {
    // @ts-expect-error The hook is typed for its endpoint.
    const _other: 'other' = endpointId
    options.headers.set('x-visitor', getCookie(event, 'name') ?? 'nobody')
  })
})
