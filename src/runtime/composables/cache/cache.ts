import type { FetchResponse } from 'ofetch'
import { onAbort, toRejection } from '../../shared/run'
import type { Exchange } from '../../shared/run'
import type { ApiContext } from '../../shared/types'
import { copy, isStream } from '../../shared/values'
import { createLightController } from './light-controller'
import { dropEntries, isFresh, takeSnapshot, toSubject, useEntry } from './store'
import type { Entry, Flight, KeptResponse, Snapshot, Store } from './store'
import { takeTextSnapshot } from './text-snapshot'

/** Each caller gets data of its own, so that one caller's changes never show up in another's. */
export function toResponse(snapshot: Snapshot): KeptResponse {
  return Object.assign(new Response(null, snapshot.head), { _data: copy(snapshot.data), _kept: snapshot })
}

export interface CachedCall {
  key: string
  /** The key, and whatever else sets this call's result apart on this side only. */
  id: string
  /** The key of Nuxt's data that the reply is for. */
  owner: string
  maxAge?: number
  /** The caller reads the status or the headers. */
  needsHead: boolean
  /** In SSR: no hook and no `$fetch` will see the request's signal, or can change the reply's data. */
  unseen?: boolean
}

/** Answers from the store, joins an equal call in flight, or starts one. */
export async function exchangeWithCache(
  store: Store,
  ctx: ApiContext,
  wanted: CachedCall,
  exchange: Exchange,
): Promise<FetchResponse<unknown>> {
  const { signal } = ctx.options
  if (signal?.aborted) throw toRejection(signal.reason, signal)

  const entry = useEntry(store, wanted.id, toSubject(ctx, wanted.key), wanted.owner)
  const { snapshot, flight } = entry
  if (snapshot && isFresh(snapshot, wanted.maxAge) && (snapshot.head || !wanted.needsHead)) return toResponse(snapshot)

  if (!flight) {
    const controller = import.meta.server && wanted.unseen ? createLightController() : new AbortController()
    const response = exchange({ ...ctx, options: { ...ctx.options, signal: controller.signal } })
    const isAsParsed = import.meta.server && wanted.unseen && !ctx.options.parseResponse
    startFlight(store, entry, controller, response, isAsParsed ? takeTextSnapshot : undefined)
  }
  const response = await awaitFlight(store, entry, signal)
  if (!flight) return response
  // A stream has one reader.
  return response._kept ? toResponse(response._kept) : exchange(ctx)
}

function startFlight(
  store: Store,
  entry: Entry,
  controller: AbortController,
  response: Flight['response'],
  takeCheaply?: typeof takeTextSnapshot,
): void {
  const flight = { response, controller, waiting: 0 }
  entry.flight = flight

  const land = (result?: KeptResponse): void => {
    if (result && !isStream(result._data)) {
      result._kept = (import.meta.server && takeCheaply?.(result)) || takeSnapshot(result._data, result)
    }
    endFlight(store, entry, flight, result?.ok ? result._kept : undefined)
  }
  response.then(land, () => land())
}

/** Without a new snapshot, the entry keeps the one that it has. */
function endFlight(store: Store, entry: Entry, flight: Flight, snapshot = entry.snapshot): void {
  if (entry.flight !== flight) return
  entry.flight = undefined
  entry.snapshot = snapshot
  if (!snapshot) dropEntries(store, other => other === entry)
}

/** Waits for a call in flight. The request is aborted only when all of its callers have left. */
function awaitFlight(store: Store, entry: Entry, signal?: AbortSignal | null): Promise<KeptResponse> {
  const flight = entry.flight!
  flight.waiting++

  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => {
      reject(toRejection(signal!.reason, signal))
      flight.waiting--
      // useAsyncData cancels a call just before it makes an equal one, which should get the chance to join.
      queueMicrotask(() => {
        if (flight.waiting) return
        endFlight(store, entry, flight)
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
