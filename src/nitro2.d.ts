/** In an app, the generated declarations say this. */
interface PartylineHost {
  event: import('h3').H3Event
}
