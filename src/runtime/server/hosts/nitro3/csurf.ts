import { useNitroHooks } from 'nitro/app'
import type { H3Event } from 'nitro/h3'
import { findChannel } from '../../callers/channel'
import { headersOf } from './event'

/** As on Nitro 2. Here the router sets the rules after this hook, and requests for one path share that object. */
export default function exemptSsrCalls(): void {
  useNitroHooks().hook('request', (httpEvent) => {
    const event = httpEvent as H3Event
    if (!findChannel(headersOf(event), event.url.pathname)) return

    let rules = { csurf: false }
    Object.defineProperty(event.context, 'routeRules', {
      get: () => rules,
      set(matched: object) {
        rules = { ...matched, csurf: false }
      },
    })
  })
}
