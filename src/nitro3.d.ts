/** In an app, the generated declarations say this. */
interface PartylineHost {
  event: import('nitro/h3').H3Event
}

interface ImportMeta {
  server: boolean
  client: boolean
}
