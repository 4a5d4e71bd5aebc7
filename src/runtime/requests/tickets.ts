import { internalsOf } from '../shared/client'
import { onAbort } from '../shared/run'
import type { ApiCallOptions, Untyped } from '../shared/types'
import type { ApiRequestOptions, Plan } from './types'

/** A named call, from when it is made until it has ended. */
export interface Ticket {
  endpointId: string
  request: object
  options: ApiRequestOptions
  controller: AbortController
  /** It waits for earlier calls in its queue. */
  queued: boolean
}

export interface Desk {
  tickets: Set<Ticket>
  /** For each queue, when its last call will have ended. */
  queues: Map<string, Promise<unknown>>
  /** Told whenever a ticket comes, goes or leaves its queue. */
  onChange?: () => void
}

const desks = /* @__PURE__ */ new WeakMap<object, Desk>()

/** `owner` is the Nuxt app or Nitro's event, so on the server no two visitors share a desk. */
export function deskOf(owner: object): Desk {
  if (!desks.has(owner)) desks.set(owner, { tickets: new Set(), queues: new Map() })
  return desks.get(owner)!
}

interface Turn {
  signal: AbortSignal
  /** Set if the call has to wait. It also resolves on an abort. */
  wait?: Promise<unknown>
  end: () => void
}

export function takeTicket({ client, request, options }: Pick<Plan, 'client' | 'request' | 'options'>): Turn {
  const { id, owner: findOwner } = internalsOf(client)
  const owner: Untyped = findOwner(options)
  const desk = deskOf(owner)
  const { queue } = options

  if (options.latest) {
    for (const other of desk.tickets) {
      if (other.request === request) other.controller.abort()
    }
  }

  const controller = new AbortController()
  const before = queue === undefined ? undefined : desk.queues.get(queue)
  const ticket: Ticket = { endpointId: id, request, options, controller, queued: !!before }
  const signal = options.signal ? AbortSignal.any([options.signal, controller.signal]) : controller.signal
  const stopWatchingRoute = import.meta.client && options.cancelOnLeave && owner.$router.afterEach((to: Untyped, from: Untyped, failure: unknown) => {
    if (!failure && to.path !== from.path && !owner.isHydrating) controller.abort()
  })

  let release: (() => void) | undefined
  if (queue !== undefined) {
    // A call that is aborted while it waits must not let the next one overtake the one that is running.
    const last = Promise.all([before, new Promise<void>(resolve => release = resolve)])
    desk.queues.set(queue, last)
    void last.then(() => desk.queues.get(queue) === last && desk.queues.delete(queue))
  }
  desk.tickets.add(ticket)
  desk.onChange?.()

  return {
    signal,
    wait: before && new Promise<void>((resolve) => {
      void before.then(onAbort(signal, resolve)).then(resolve)
    }).then(() => {
      ticket.queued = false
      desk.onChange?.()
    }),
    end() {
      release?.()
      if (stopWatchingRoute) stopWatchingRoute()
      desk.tickets.delete(ticket)
      desk.onChange?.()
    },
  }
}

/** Makes a planned call when its turn has come. An aborted one is made too, and ends as any aborted call does. */
export async function perform<T>(plan: Plan, send: (path: string, options: ApiCallOptions) => Promise<T>): Promise<T> {
  const { signal, wait, end } = takeTicket(plan)
  try {
    if (wait) await wait
    return await send(plan.path, { ...plan.options, signal })
  }
  finally {
    end()
  }
}
