import type { H3Event } from 'h3'
import { getRouteRules } from 'nitropack/runtime'
import type { NitroApp } from 'nitropack/types'
import { findChannel } from '../../callers/channel'

/**
 * Lets calls from SSR past nuxt-csurf, which makes a visitor's first token only after the page is rendered.
 * They are made in this process, by the app's own code, so no other site can forge one.
 */
export default function exemptSsrCalls({ hooks }: NitroApp): void {
  hooks.hook('request', (event: H3Event) => {
    if (findChannel(event.node.req.headers, event.path)) Object.assign(getRouteRules(event), { csurf: false })
  })
}
