import { ProxyError } from '../shared/errors'
import type { HttpCache } from './cache/cache'
import { createEndpoint } from './endpoint/endpoint'
import type { Endpoint } from './endpoint/endpoint'
import { applyEnv } from './endpoint/env'
import { createPipeline } from './pipeline'
import { createCache } from './stages/cache'
import type { Pipeline } from './types'
import { config, host, platform, schemas, watchers } from '#partyline/config'

// The build chooses the host and the platform. They enter the gateway here, and nowhere else.
export { host }

export interface Gateway {
  endpoint: Endpoint
  send: Pipeline
  cache?: HttpCache
}

const configs = new Map(config.endpoints.map(endpoint => [endpoint.id, endpoint]))
const gateways = new Map<string, Gateway>()

/** An endpoint is set up by its first call: on Workers, the environment exists only during a request. */
export function useGateway(id: string): Gateway {
  if (!gateways.has(id)) gateways.set(id, createGateway(id))
  return gateways.get(id)!
}

export function closeConnections(): void {
  platform.close?.()
}

function createGateway(id: string): Gateway {
  const built = configs.get(id)
  if (!built) throw new ProxyError('UNKNOWN_ENDPOINT')

  const { baseURL, envPrefix } = host.settings()
  try {
    const overridden = applyEnv(built, [...configs.keys()], process.env, [envPrefix, 'NITRO_'])
    const endpoint = createEndpoint(overridden, baseURL, config.route)
    const cache = createCache(endpoint, host)
    const send = createPipeline(endpoint, { host, platform, cache, schema: schemas.get(id), watchers })
    return { endpoint, cache, send }
  }
  catch (cause) {
    throw cause instanceof ProxyError ? cause : new ProxyError('NOT_CONFIGURED', 'The server log has the cause.', cause)
  }
}
