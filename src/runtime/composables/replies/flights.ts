import { onAbort, toRejection } from '../../shared/run'
import { isStream } from '../../shared/values'
import { catchUp } from './changes'
import { toLazyReply } from './lazy-reply'
import { createLightController } from './light-controller'
import { isFresh, toReply, toResponse } from './reply'
import type { KeptResponse, Mark } from './reply'
import { drop } from './store'
import type { Entry, Flight, Store } from './store'

export interface Wish {
  signal?: AbortSignal | null
  maxAge?: number
  since?: Mark
  /** The caller reads the status or the headers. */
  needsHead: boolean
  /** In SSR: no code of the app's will see the request's signal, or has a part in the reply's data. */
  isUnseen?: boolean
}

type Send = (signal: AbortSignal | null | undefined) => Promise<KeptResponse>

/** Answers from an entry, joins its request, or starts one. */
export async function answerFrom(store: Store, entry: Entry, wish: Wish, send: Send): Promise<KeptResponse> {
  const { reply, flight } = entry
  if (reply && isFresh(reply, wish.maxAge) && (reply.head || !wish.needsHead)) return toResponse(catchUp(reply))

  if (!flight) startFlight(store, entry, wish, send)
  const response = await awaitFlight(store, entry, wish.signal)
  if (!flight) return response
  // A stream has one reader.
  return response._kept ? toResponse(catchUp(response._kept)) : send(wish.signal)
}

function startFlight(store: Store, entry: Entry, { isUnseen, since = store.latest }: Wish, send: Send): void {
  const controller = import.meta.server && isUnseen ? createLightController() : new AbortController()
  const keep = import.meta.server && isUnseen ? toLazyReply : toReply
  const flight = { response: send(controller.signal), controller, waiting: 0 }
  entry.flight = flight

  const land = (response?: KeptResponse): void => {
    if (response && !isStream(response._data)) response._kept = keep(entry, response, since)
    endFlight(store, entry, flight, response?.ok ? response._kept : undefined)
  }
  flight.response.then(land, () => land())
}

/** Without a new reply, the entry keeps the one that it has. */
function endFlight(store: Store, entry: Entry, flight: Flight, reply = entry.reply): void {
  if (entry.flight !== flight) return
  entry.flight = undefined
  entry.reply = reply
  if (!reply) drop(store, other => other === entry)
}

/** The request is aborted only when all of its callers have left. */
function awaitFlight(store: Store, entry: Entry, signal: Wish['signal']): Promise<KeptResponse> {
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
