import type { Host } from '../host'
import type { WatchedCall, Watcher } from '../types'

export function finishHooksOf(endpointId: string): string[] {
  return [`api-party:finish:${endpointId}`, 'api-party:finish']
}

/** Hands each record to the hook `api-party:finish`. The call is over, so a listener's failure changes nothing. */
export function createHookWatcher(host: Host): Watcher {
  function finish({ record, input: { visitor } }: WatchedCall): void {
    const done = host.callHooks(finishHooksOf(record.endpointId), record, visitor?.event).catch((thrown) => {
      console.error(`[nuxt-partyline] ${record.endpointId}: a listener of api-party:finish failed`, thrown)
      if (thrown instanceof Error) host.reportCrash(thrown, visitor?.event)
    })
    visitor?.waitUntil(done)
  }

  return {
    around(watched, send) {
      watched.lifetime.onEnd(() => finish(watched))
      return send()
    },
  }
}
