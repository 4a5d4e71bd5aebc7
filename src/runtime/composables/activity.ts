import type { NuxtApp } from 'nuxt/app'
import { computed, shallowRef } from 'vue'
import type { ComputedRef, Ref } from 'vue'
import { deskOf } from '../requests/tickets'
import { isRead } from '../shared/protocol'
import { useCalls } from './call/active-calls'
import { useCurrentApp } from './call/context'

export interface ApiActivity {
  /** Calls that are under way. */
  active: ComputedRef<number>
  /** Calls that wait in a `queue`. */
  queued: ComputedRef<number>
  /** Active calls with GET or HEAD. */
  reading: ComputedRef<number>
  /** All other active calls. */
  writing: ComputedRef<number>
  online: ComputedRef<boolean>
}

interface Signals {
  /** False on the server and during hydration, so that both render the same. */
  live: Ref<boolean>
  online: Ref<boolean>
  /** Changes whenever the tickets do. */
  tickets: Ref<object>
}

/**
 * Counts the browser's calls, for a spinner: all of them, or one endpoint's. A call opts out with `activity: false`.
 * @example const { active, online } = useApiActivity()
 */
export function useApiActivity(endpointId?: string): ApiActivity {
  const app = useCurrentApp()
  app._partylineSignals ??= createSignals(app)
  const { live, online, tickets } = app._partylineSignals as Signals
  const counts = (call: { endpointId: string, options: { activity?: boolean } }): boolean =>
    live.value && call.options.activity !== false && (!endpointId || call.endpointId === endpointId)

  const calls = computed(() => [...useCalls(app).keys()].filter(counts))
  const reading = computed(() => calls.value.filter(({ options }) => isRead(options)).length)
  const countQueued = (): number => [...deskOf(app).tickets].filter(ticket => counts(ticket) && ticket.queued).length
  return {
    active: computed(() => calls.value.length),
    queued: computed(() => tickets.value && countQueued()),
    reading,
    writing: computed(() => calls.value.length - reading.value),
    online: computed(() => !live.value || online.value),
  }
}

function createSignals(app: NuxtApp): Signals {
  const live = shallowRef(!!import.meta.client && !app.isHydrating)
  const online = shallowRef(true)
  const tickets = shallowRef({})

  if (import.meta.client) {
    const readOnline = (): void => {
      online.value = navigator.onLine
    }
    for (const event of ['online', 'offline']) addEventListener(event, readOnline)
    readOnline()
    app.hook('app:suspense:resolve', () => {
      live.value = true
    })
    deskOf(app).onChange = () => {
      tickets.value = {}
    }
  }
  return { live, online, tickets }
}
