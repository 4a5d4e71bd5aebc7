import type { FetchResponse } from 'ofetch'
import { onAbort, toRejection } from '../../shared/run'
import type { Exchange } from '../../shared/run'
import type { ApiContext } from '../../shared/types'
import { copy, isStream } from '../../shared/values'
import { createLightController } from './light-controller'
import { cacheOptionsOf, dropEntries, findEntry, putEntry, toSubject } from './store'
import type { Entry, Snapshot, Store } from './store'

/** Each caller gets data of its own, so that one caller's changes never show up in another's. */
export function toResponse({ head, data }: Snapshot): FetchResponse<unknown> {
  return Object.assign(new Response(null, head), { _data: copy(data) })
}

interface CachedCall {
  key: string
  /** The key, and whatever else sets this call's result apart on this side only. */
  id: string
  /** The caller reads the status or the headers. */
  needsHead: boolean
  /** In SSR: no hook and no `$fetch` will see the request's signal. */
  unseen?: boolean
}

/** Answers from the store, joins an equal call in flight, or starts one. */
export async function exchangeWithCache(
  store: Store,
  ctx: ApiContext,
  { key, id, needsHead, unseen }: CachedCall,
  exchange: Exchange,
): Promise<FetchResponse<unknown>> {
  const { signal } = ctx.options
  if (signal?.aborted) throw toRejection(signal.reason, signal)

  const found = findEntry(store, id, cacheOptionsOf(ctx))
  if (found?.snapshot && (found.snapshot.head || !needsHead)) return toResponse(found.snapshot)

  if (!found?.flight) {
    const controller = import.meta.server && unseen ? createLightController() : new AbortController()
    const started = putEntry(store, id, startFlight(store, ctx, key, exchange, controller))
    return await awaitFlight(store, started, signal)
  }

  await awaitFlight(store, found, signal)
  // A stream has one reader.
  return found.snapshot ? toResponse(found.snapshot) : exchange(ctx)
}

function startFlight(
  store: Store,
  ctx: ApiContext,
  key: string,
  exchange: Exchange,
  controller: AbortController,
): Entry {
  const entry: Entry = toSubject(ctx, key)
  const response = exchange({ ...ctx, options: { ...ctx.options, signal: controller.signal } })
  entry.flight = { response, controller, waiting: 0 }

  const land = (result?: FetchResponse<unknown>): void => {
    entry.flight = undefined
    entry.time = Date.now()
    if (result && !isStream(result._data)) entry.snapshot = { head: result, data: copy(result._data) }
    if (!result?.ok || !entry.snapshot) dropEntries(store, other => other === entry)
  }
  response.then(land, () => land())
  return entry
}

/** Waits for a call in flight. The request is aborted only when all of its callers have left. */
function awaitFlight(store: Store, entry: Entry, signal?: AbortSignal | null): Promise<FetchResponse<unknown>> {
  const flight = entry.flight!
  flight.waiting++

  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => {
      reject(toRejection(signal!.reason, signal))
      flight.waiting--
      // useAsyncData cancels a call just before it makes an equal one, which should get the chance to join.
      queueMicrotask(() => {
        if (flight.waiting) return
        dropEntries(store, other => other === entry)
        flight.controller.abort(signal!.reason)
      })
    })
    flight.response.then((response) => {
      if (!isStream(response._data)) stopListening()
      resolve(response)
    }, (error) => {
      stopListening()
      reject(error)
    })
  })
}
