import { useNitroHooks } from 'nitro/app'
import type { H3Event } from 'nitro/h3'
import { useRuntimeConfig } from 'nitro/runtime-config'
import type { NitroApp } from 'nitro/types'
import { withoutFinalSlashes } from '../../../shared/path'
import { announceEndpoints } from '../../callers/announce'
import { openBridge } from '../../callers/bridge'
import { hasDirectEndpoints, publicSettings } from '../../callers/direct'
import { closeConnections } from '../../registry'
import { followCopies } from './arrival'
import { noteRequest, noteResponse, pathOf } from './event'
import { host } from './host'
import { config } from '#partyline/config'

export default function setUpPartyline(nitro: NitroApp): void {
  const hooks = useNitroHooks()
  const inScope = openBridge()
  const { fetch } = nitro
  if (inScope) nitro.fetch = request => inScope(pathOf(request), () => fetch(request))
  const base = withoutFinalSlashes(host.settings().baseURL)
  if (config.runtimeBaseUrl && base) followCopies(nitro, base)

  hooks.hook('request', event => noteRequest(event as H3Event))
  hooks.hook('response', (_response, event) => noteResponse(event as H3Event))
  hooks.hook('close', closeConnections)
  announceEndpoints()

  if (hasDirectEndpoints) {
    // All requests share one runtime config. On Workers, the environment exists only during a request.
    const unhook = hooks.hook('request', () => {
      unhook()
      Object.assign((useRuntimeConfig() as unknown as { public: object }).public, publicSettings())
    })
  }
}
