/** Its types are generated, since they depend on the app's schemas. */
export function defineApiMocks<Handlers>(handlers: Handlers): Handlers {
  return handlers
}
