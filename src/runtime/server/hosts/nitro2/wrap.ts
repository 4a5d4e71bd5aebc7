import type { H3Event } from 'h3'
import type { NitroApp } from 'nitropack/types'

/** Puts `wrapper` before all of the app's handling, its `request` hooks included. */
export function wrapHandler({ h3App }: NitroApp, wrapper: (event: H3Event, next: () => unknown) => unknown): void {
  const { handler } = h3App
  h3App.handler = Object.assign((event: H3Event) => wrapper(event, () => handler(event)), handler)
}
