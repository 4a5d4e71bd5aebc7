import { ProxyError } from '../shared/errors'
import type { HttpCache } from './cache/cache'
import { createEndpoint } from './endpoint/endpoint'
import type { Endpoint } from './endpoint/endpoint'
import { applyEnv } from './endpoint/env'
import { useAppSettings } from './nitro/app'
import { createPipeline } from './pipeline'
import { createCache } from './stages/cache'
import type { Pipeline } from './types'
import { config, platform, validators, watcher } from '#partyline/config'

export interface Gateway {
  endpoint: Endpoint
  send: Pipeline
  cache?: HttpCache
}

const configs = new Map(config.endpoints.map(endpoint => [endpoint.id, endpoint]))
const gateways = new Map<string, Gateway>()

/** An endpoint is set up by its first call: on Workers, the environment exists only during a request. */
export function useGateway(id: string): Gateway {
  let gateway = gateways.get(id)
  if (!gateway) gateways.set(id, gateway = createGateway(id))
  return gateway
}

function createGateway(id: string): Gateway {
  const built = configs.get(id)
  if (!built) throw new ProxyError('UNKNOWN_ENDPOINT')

  const { baseURL, envPrefix } = useAppSettings()
  try {
    const endpoint = createEndpoint(applyEnv(built, [...configs.keys()], process.env, [envPrefix, 'NITRO_']), baseURL, config.route)
    const cache = createCache(endpoint)
    return { endpoint, cache, send: createPipeline(endpoint, { platform, cache, operations: validators.get(id), watcher }) }
  }
  catch (cause) {
    throw cause instanceof ProxyError ? cause : new ProxyError('NOT_CONFIGURED', 'The server log has the cause.', cause)
  }
}
