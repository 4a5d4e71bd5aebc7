import { ProxyError } from '../shared/errors'
import type { TokenKeeper } from './auth/visitor/keeper'
import type { HttpCache } from './cache/cache'
import { createLocalDispatch } from './dispatchers/local'
import type { EndpointConfig } from './endpoint/config'
import { createEndpoint } from './endpoint/endpoint'
import type { Endpoint } from './endpoint/endpoint'
import { applyEnv, envName } from './endpoint/env'
import { warnOfStrayVariables, warnOfUnsetValues } from './endpoint/slips'
import { createPipeline } from './pipeline'
import { LOCAL_ORIGIN } from './policy/url'
import { markEphemeral } from './sharing/work'
import type { Destination, Dispatch, Pipeline } from './types'
import { config, documents, features, host, mocks, platform, schemas, watchers } from '#partyline/config'

// The build chooses the host and the platform. They enter the gateway here, and nowhere else.
export { host }

export interface Gateway {
  endpoint: Endpoint
  send: Pipeline
  cache?: HttpCache
  keeper?: TokenKeeper
}

const configs = new Map(config.endpoints.map(endpoint => [endpoint.id, endpoint]))
const gateways = new Map<string, Gateway>()
let hasReadVariables = false

/** An endpoint is set up by its first call: on Workers, the environment exists only during a request. */
export function useGateway(id: string): Gateway {
  if (!gateways.has(id)) gateways.set(id, createGateway(id))
  return gateways.get(id)!
}

export async function closeConnections(): Promise<void> {
  await features.ticket?.finishRefreshes()
  platform.close?.()
}

/** The endpoints that can be used. */
export function listEndpoints(): Endpoint[] {
  return [...configs.keys()].flatMap((id) => {
    try {
      return useGateway(id).endpoint
    }
    catch {
      return []
    }
  })
}

function envPrefixes(): string[] {
  return [host.settings().envPrefix, 'NITRO_']
}

function createGateway(id: string): Gateway {
  const built = configs.get(id)
  if (!built) throw new ProxyError('UNKNOWN_ENDPOINT')

  if (config.ephemeral) markEphemeral()
  try {
    const endpoint = prepareEndpoint(built)
    const cache = features.cache?.createCache(endpoint, host)
    const destination = chooseDestination(endpoint)
    const keeper = findKeeper(endpoint, destination)
    const parts = { host, platform, features, destination, cache, keeper, schema: schemas.get(id), watchers }
    return { endpoint, cache, keeper, send: createPipeline(endpoint, parts) }
  }
  catch (cause) {
    throw cause instanceof ProxyError ? cause : new ProxyError('NOT_CONFIGURED', 'The server log has the cause.', cause)
  }
}

function findKeeper(endpoint: Endpoint, { dispatchToken }: Destination): TokenKeeper | undefined {
  const { auth } = endpoint.config
  if (auth?.type !== 'visitor') return
  return auth.sharedWith ? useGateway(auth.sharedWith).keeper : features.ticket!.createKeeper(endpoint, auth, dispatchToken, host)
}

/** Applies the environment, and says what is amiss in it. Throws if the endpoint cannot be used. */
export function prepareEndpoint(built: EndpointConfig): Endpoint {
  const endpoint = createEndpoint(configure(built), host.settings().baseURL, config.route, documents.get(built.id))
  warnOfUnsetValues(endpoint.config)
  return endpoint
}

function configure(built: EndpointConfig): EndpointConfig {
  if (!hasReadVariables) warnOfStrayVariables(config.endpoints, Object.keys(process.env), envPrefixes())
  hasReadVariables = true

  const overridden = applyEnv(built, [...configs.keys()], process.env, envPrefixes())
  if (!overridden.mock) return overridden
  if (mocks) return mocks.configure(overridden)

  const remedy = `Unset NUXT_${envName(built.id, 'mock')} and NUXT_API_PARTY_MOCK, or build with \`mocks: { build: true }\`.`
  throw new ProxyError('NOT_CONFIGURED', `This build has no mocks. ${remedy}`)
}

function chooseDestination(endpoint: Endpoint): Destination {
  const overNetwork = platform.createDispatch({ ...endpoint.config, origin: endpoint.base.origin })
  const inProcess = createLocalDispatch(host)
  const dispatch: Dispatch = request => request.origin === LOCAL_ORIGIN ? inProcess(request) : overNetwork(request)

  if (mocks && endpoint.config.mock) return mocks.standIn(endpoint, { dispatch, host, platform, listEndpoints })
  return { dispatch, dispatchToken: dispatch }
}
