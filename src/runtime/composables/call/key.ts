import type { NuxtApp } from 'nuxt/app'
import { digest } from 'ohash'
import { bridgeHost } from '../../shared/bridge'
import { hashCall } from '../../shared/key'
import type { ApiContext } from '../../shared/types'
import { fetchedPayloadOf } from '../nuxt/hydration'

type Header = [name: string, value: string]

const ALIAS = '$alias:'

/**
 * The key that the server and the browser both use for a call.
 *
 * Headers from `useRequestHeaders` exist only on the server, so the browser's hash lacks them.
 * The server works that hash out too, and leaves a pointer from it to the real key.
 */
export function resolveKey(app: NuxtApp, ctx: ApiContext): string {
  const headers = [...ctx.options.headers]
  const plainKey = hashCall(ctx, headers)
  if (import.meta.server) return resolveServerKey(app, ctx, headers, plainKey)
  return app.payload.data[ALIAS + plainKey] ?? fetchedPayloadOf(app)[ALIAS + plainKey] ?? plainKey
}

function resolveServerKey(app: NuxtApp, ctx: ApiContext, headers: Header[], plainKey: string): string {
  const visitor = headers.length ? bridgeHost.__partyline__!.headersOf(app.ssrContext!.event) : {}
  const isVisitors = ([name, value]: Header): boolean => visitor[name] === value
  const isSecret = (header: Header): boolean =>
    header[0] === 'cookie' || (header[0] === 'authorization' && isVisitors(header))

  const visible = headers.filter(header => !isSecret(header))
  // The key is in the HTML, and must not help a script to guess an http-only cookie.
  const key = visible.length < headers.length ? digest(JSON.stringify([plainKey, headers])).slice(0, 22) : plainKey

  const { data } = app.payload
  app._partylineKeys ??= new Set()
  const made = app._partylineKeys as Set<string>
  // A call that the page really makes without those headers keeps its own key.
  made.add(key)
  if (data[ALIAS + key]) data[ALIAS + key] = key
  if (!headers.length) return key

  // The page may have set by hand just what the visitor sent, so both readings get a pointer.
  for (const kept of [visible, visible.filter(header => !isVisitors(header))]) {
    const browserKey = kept.length < headers.length ? hashCall(ctx, kept) : key
    if (!made.has(browserKey)) data[ALIAS + browserKey] ??= key
  }
  return key
}
