import { onScopeDispose, ref, shallowRef } from 'vue'
import type { Ref } from 'vue'
import { RELOAD_EVENT } from '../views'
import type { CallView, EndpointView } from '../views'

/** What Vite adds to `import.meta` in dev. */
interface HotMeta {
  hot?: { on: (event: string, listener: () => void) => void }
}

const RECONNECT_DELAY = 500

/** Gives `undefined` while the server restarts, or for a call that it has forgotten. */
export function load<T>(path: string): Promise<T | undefined> {
  return fetch(path).then(response => response.ok ? response.json() : undefined).catch(() => undefined)
}

export function remove(path: string): Promise<boolean> {
  return fetch(path, { method: 'DELETE' }).then(response => response.ok, () => false)
}

/** The server's calls and endpoints, kept up to date. */
export function useFeed(): { calls: Ref<CallView[]>, endpoints: Ref<EndpointView[]>, connected: Ref<boolean> } {
  const calls = shallowRef<CallView[]>([])
  const endpoints = shallowRef<EndpointView[]>([])
  const connected = ref(true)
  let source: EventSource
  let timer: ReturnType<typeof setTimeout> | undefined

  function connect(): void {
    source = new EventSource('events')
    source.onmessage = ({ data }) => {
      calls.value = JSON.parse(data)
    }
    source.onopen = async () => {
      connected.value = true
      endpoints.value = await load('endpoints') ?? []
    }
    // By itself it would give up for good on the page that Nuxt shows while it restarts.
    source.onerror = reconnect
  }

  function reconnect(): void {
    connected.value = false
    source.close()
    clearTimeout(timer)
    timer = setTimeout(connect, RECONNECT_DELAY)
  }

  connect()
  ;(import.meta as HotMeta).hot?.on(RELOAD_EVENT, reconnect)
  onScopeDispose(() => source.close())
  return { calls, endpoints, connected }
}
