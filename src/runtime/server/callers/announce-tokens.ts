import { openTokenMount } from '../auth/visitor/storage'
import { keepsTokens } from '../endpoint/config'
import { configure, host } from '../registry'
import { config } from '#partyline/config'

/** A Nitro plugin, for either version. Workers have no environment yet, so there the first call speaks. */
export default function announceTokens(): void {
  // After the app's plugins, which may mount the storage.
  if (!config.ephemeral) setTimeout(announce)
}

function announce(): void {
  for (const endpoint of config.endpoints.filter(keepsTokens)) {
    try {
      openTokenMount(configure(endpoint), host)
    }
    catch {
      // Its first call reports what is missing by then.
    }
  }
}
