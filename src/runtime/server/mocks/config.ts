import type { EndpointConfig } from '../endpoint/config'
import { warn } from '../log'

/** Stands for an endpoint's URL in recordings, and for one that is not set. It never resolves (RFC 2606). */
export const STAND_IN_URL = 'https://endpoint.invalid'

const STAND_IN_CREDENTIAL = 'mocked-client'

/** The settings under which a mocked endpoint runs. */
export function configure(config: EndpointConfig): EndpointConfig {
  announce(config)
  const shared: EndpointConfig = {
    ...config,
    // Other instances must never take a mock's reply for the API's.
    storage: '',
    // Calls that would skip the proxy are sent to its path route.
    transport: config.client ? 'path' : config.transport,
  }
  if (config.mock === 'record') return shared
  return { ...shared, url: config.url || STAND_IN_URL, auth: completeAuth(config), proxyUrl: '', socketPath: '', tls: {} }
}

function completeAuth({ auth }: EndpointConfig): EndpointConfig['auth'] {
  if (auth?.type === 'basic') return auth.username || auth.password ? auth : { ...auth, username: STAND_IN_CREDENTIAL }
  if (!auth) return
  const clientSecret = auth.clientSecret || STAND_IN_CREDENTIAL
  return { ...auth, tokenUrl: STAND_IN_URL, clientId: STAND_IN_CREDENTIAL, clientSecret }
}

function announce({ id, mock }: EndpointConfig): void {
  const reach = mock === 'record' ? 'Calls without a mock go to its API, and are recorded.' : 'No call goes to its API.'
  warn(`${id} mocked`, `"${id}" is mocked. ${reach}`, Infinity)
}
