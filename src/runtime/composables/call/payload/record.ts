import type { NuxtApp } from 'nuxt/app'
import { bridgeHost } from '../../../shared/bridge'
import { essenceOf } from '../../../shared/media-type'
import { ERROR_HEADER, isRead } from '../../../shared/protocol'
import { READ_TEXT } from '../../../shared/response'
import type { ReadResponse } from '../../../shared/response'
import { NoReply } from '../../../shared/run'
import type { ApiContext } from '../../../shared/types'
import { copy, isStream } from '../../../shared/values'
import { fitsPayload } from '../../nuxt/fits'
import { willRunAgain } from '../../nuxt/loads'
import type { KeptResponse } from '../../replies/reply'
import { hasAppHooks } from '../hooks'
import { OUTCOMES } from './outcome'
import type { Outcome, Outcomes, RecordedReply } from './outcome'

interface Recording {
  key: string
  /** The caller reads the status or the headers. */
  needsHead: boolean
}

/** Takes an outcome, as a function that makes it, since most of those from a handler are never written. */
type Slot = (make: () => Outcome | undefined) => void

/** Leaves the outcome of a call in the payload, if the browser will make the same call as it hydrates. */
export async function recordCall(
  app: NuxtApp,
  ctx: ApiContext,
  pending: Promise<KeptResponse>,
  { key, needsHead }: Recording,
): Promise<KeptResponse> {
  const { options } = ctx
  const dataKey = options.hydrate ? undefined : bridgeHost.__partyline__!.scope()?.dataKey
  const fill = dataKey === undefined ? takeSlot(app, key) : takeLateSlot(app, key, dataKey)

  const response = await pending.catch((error) => {
    if (error instanceof NoReply) fill(() => (error.cause as Error).message)
    throw error
  })
  const { _data: data } = response
  // A file does not belong in the HTML, and reading it again does no harm. Sending a write again would.
  const isFile = data instanceof Blob || data instanceof ArrayBuffer || isStream(data)
  if (isFile && isRead(options)) return response

  const readsHeaders = !!(needsHead || options.onResponse || options.onResponseError)
  const readText = options.$fetch ? undefined : textReaderOf(response)
  const asText = (): Outcome => {
    const head = headOf(response, readsHeaders || hasAppHooks(app, ctx.endpointId), true)
    return { head, text: readText!() }
  }

  // By the time a late slot is written, the handler may have changed its data.
  if (readText && dataKey !== undefined) {
    fill(asText)
  }
  else if (isFile || fitsPayload(app, data)) {
    const outcome = { head: headOf(response, readsHeaders), ...data instanceof Blob ? await fromBlob(data) : fromData(data) }
    fill(() => import.meta.dev ? { ...outcome, call: `${ctx.endpointId}: ${ctx.request}` } : outcome)
  }
  else if (readText) {
    fill(asText)
  }
  return response
}

/** Equal calls are kept in the order in which they were made. */
function takeSlot(app: NuxtApp, key: string): Slot {
  const outcomes = (app.payload.data as Outcomes)[OUTCOMES + key] ??= []
  const index = outcomes.push(undefined) - 1
  return (make) => {
    outcomes[index] = make()
  }
}

/** For a call in a handler of `useAsyncData`. Only when the page is rendered is it known whether that will run again. */
function takeLateSlot(app: NuxtApp, key: string, dataKey: string): Slot {
  let makeOutcome: Parameters<Slot>[0] = () => undefined
  app.hooks.hookOnce('app:rendered', () => {
    if (willRunAgain(app, dataKey)) takeSlot(app, key)(makeOutcome)
  })
  return (make) => {
    makeOutcome = make
  }
}

function textReaderOf(response: KeptResponse): ReadResponse[typeof READ_TEXT] {
  return ((response._kept?.head ?? response) as ReadResponse)[READ_TEXT]
}

function headOf({ status, statusText, headers: all }: Response, readsHeaders: boolean, isForText?: boolean): ResponseInit {
  const headers = Object.fromEntries([...all].filter(([name]) => readsHeaders ? name !== 'set-cookie' : name === ERROR_HEADER))
  // The text is decoded already, so the charset no longer holds.
  if (isForText) headers['content-type'] = essenceOf(all.get('content-type'))
  return { status, statusText, headers: Object.entries(headers) }
}

async function fromBlob(blob: Blob): Promise<Partial<RecordedReply>> {
  return { data: await blob.arrayBuffer(), blobType: blob.type }
}

function fromData(data: unknown): Partial<RecordedReply> {
  return { data: isStream(data) ? undefined : copy(data) }
}
