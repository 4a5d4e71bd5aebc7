import { internalsOf } from '../shared/client'
import { eitherSignal, onAbort } from '../shared/run'
import type { ApiCallOptions } from '../shared/types'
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

/** What `cancelOnLeave` needs of the Nuxt app, which is the owner in the browser. */
interface RoutedApp {
  isHydrating?: boolean
  $router: {
    afterEach: (guard: (to: { path: string }, from: { path: string }, failure: unknown) => void) => () => void
  }
}

export function takeTicket({ client, request, options }: Pick<Plan, 'client' | 'request' | 'options'>): Turn {
  const { id, owner: findOwner } = internalsOf(client)
  const owner = findOwner(options)
  const desk = deskOf(owner)
  const { queue } = options

  if (options.latest) abortCallsOf(desk, request)

  const controller = new AbortController()
  const before = queue === undefined ? undefined : desk.queues.get(queue)
  const ticket: Ticket = { endpointId: id, request, options, controller, queued: !!before }
  const signal = eitherSignal(options.signal, controller.signal)
  const stopWatchingRoute = import.meta.client && options.cancelOnLeave && abortOnLeave(owner as RoutedApp, controller)
  const leaveQueue = queue === undefined ? undefined : joinQueue(desk, queue, before)
  desk.tickets.add(ticket)
  desk.onChange?.()

  return {
    signal,
    wait: before && untilDoneOrAborted(before, signal).then(() => {
      ticket.queued = false
      desk.onChange?.()
    }),
    end() {
      leaveQueue?.()
      if (stopWatchingRoute) stopWatchingRoute()
      desk.tickets.delete(ticket)
      desk.onChange?.()
    },
  }
}

function abortCallsOf(desk: Desk, request: object): void {
  for (const ticket of desk.tickets) {
    if (ticket.request === request) ticket.controller.abort()
  }
}

/** Returns a function that stops watching the route. */
function abortOnLeave(app: RoutedApp, controller: AbortController): () => void {
  return app.$router.afterEach((to, from, failure) => {
    if (!failure && to.path !== from.path && !app.isHydrating) controller.abort()
  })
}

/** Makes a call the last of its queue. Returns the function that gives its place up. */
function joinQueue({ queues }: Desk, queue: string, before?: Promise<unknown>): () => void {
  let leave!: () => void
  const left = new Promise<void>((resolve) => {
    leave = resolve
  })
  // A call that is aborted while it waits must not let the next one overtake the one that is running.
  const last = Promise.all([before, left])
  queues.set(queue, last)
  void last.then(() => {
    if (queues.get(queue) === last) queues.delete(queue)
  })
  return leave
}

function untilDoneOrAborted(before: Promise<unknown>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const stopListening = onAbort(signal, resolve)
    void before.then(stopListening).then(resolve)
  })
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
