import { keepsTokens } from '../endpoint/config'
import { describeCause, warn } from '../log'
import { host, prepareEndpoint } from '../registry'
import { config, features } from '#partyline/config'

/** Says at start-up what would otherwise show only in a call. Workers have no environment yet, so there that call speaks. */
export function announceEndpoints(): void {
  // After the app's plugins, which may set variables or mount a storage.
  if (!config.ephemeral && !import.meta.prerender) setTimeout(announce)
}

function announce(): void {
  for (const built of config.endpoints) {
    try {
      const endpoint = prepareEndpoint(built)
      if (keepsTokens(built)) features.ticket!.openTokenMount(endpoint.config, host)
    }
    catch (error) {
      warn(`${built.id} unusable`, `${built.id}: ${describeCause(error)}`, Infinity)
    }
  }
}
