import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { digest } from 'ohash'
import { getCurrentInstance } from 'vue'
import { bridgeHost } from '../../shared/bridge'
import { hashCall } from '../../shared/key'
import { ERROR_HEADER, isRead } from '../../shared/protocol'
import { NoReply } from '../../shared/run'
import type { ApiContext } from '../../shared/types'
import { copy, isStream } from '../../shared/values'
import { toResponse } from './cache'
import type { Snapshot } from './store'

/** How a `$name` call ended during SSR: with a reply, or with the message of a failure. */
type Outcome = RecordedReply | string
type RecordedReply = Snapshot & { blobType?: string }

/** The data of a payload, as far as it holds outcomes. */
type Outcomes = Record<string, Outcome[] | undefined>

type Header = [name: string, value: string]

const OUTCOMES = '$calls:'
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
  return app.payload.data[ALIAS + plainKey] ?? app.static.data[ALIAS + plainKey] ?? plainKey
}

function resolveServerKey(app: NuxtApp, ctx: ApiContext, headers: Header[], plainKey: string): string {
  const visitor = bridgeHost.__partyline__!.headersOf(app.ssrContext!.event)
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

/** Leaves the outcome of a call in the payload. Equal calls are kept in the order in which they were made. */
export async function recordCall(
  app: NuxtApp,
  ctx: ApiContext,
  pending: Promise<FetchResponse<unknown>>,
  { key, needsHead }: { key: string, needsHead: boolean },
): Promise<FetchResponse<unknown>> {
  app.payload.data[OUTCOMES + key] ??= []
  const outcomes: (Outcome | undefined)[] = app.payload.data[OUTCOMES + key]
  const index = outcomes.push(undefined) - 1

  const response = await pending.catch((error) => {
    if (error instanceof NoReply) outcomes[index] = (error.cause as Error).message
    throw error
  })
  const { status, statusText, _data: data } = response
  const binary = data instanceof Blob || data instanceof ArrayBuffer || isStream(data)
  // A file does not belong in the HTML, and reading it again does no harm. Sending a write again would.
  if (binary && isRead(ctx.options.method)) return response

  const readsHeaders = needsHead || ctx.options.onResponse || ctx.options.onResponseError
  const headers = [...response.headers].filter(([name]) => readsHeaders ? name !== 'set-cookie' : name === ERROR_HEADER)
  const head = { status, statusText, headers }
  outcomes[index] = data instanceof Blob
    ? { head, data: await data.arrayBuffer(), blobType: data.type }
    : { head, data: isStream(data) ? undefined : copy(data) }
  return response
}

/** The outcomes that this call may take: the server's during hydration, or a prerendered page's during its setup. */
export function findOutcomes(app: NuxtApp): Outcomes | undefined {
  const instance = getCurrentInstance()
  if (instance?.isMounted) return
  if (app.isHydrating) return app.payload.data
  if (instance) return app.static.data as Outcomes
}

export function replayCall(source: Outcomes, key: string): FetchResponse<unknown> | undefined {
  const outcomes = source[OUTCOMES + key]
  if (!outcomes) return

  const [outcome, ...rest] = outcomes
  source[OUTCOMES + key] = rest
  if (typeof outcome === 'string') throw new NoReply('', { cause: new Error(outcome) })
  return outcome && toResponse(restoreBlob(outcome))
}

function restoreBlob(reply: RecordedReply): Snapshot {
  if (reply.blobType === undefined) return reply
  return { ...reply, data: new Blob([reply.data as ArrayBuffer], { type: reply.blobType }) }
}
