import type { DirectEndpoint } from '../../shared/types'
import type { Endpoint } from '../endpoint/endpoint'
import { warn } from '../log'
import { NEGOTIATION_HEADERS } from '../policy/headers'
import { LOCAL_ORIGIN } from '../policy/url'
import { useGateway } from '../registry'
import { config } from '#partyline/config'

/** The endpoints that the browser may call by itself. */
const directIds = config.endpoints.filter(({ client }) => client).map(({ id }) => id)

const NOTHING: DirectEndpoint = { url: '', query: '', headers: {}, overridable: [] }

export const hasDirectEndpoints = directIds.length > 0

/** What goes into the public runtime config. It is made by the running server, so that start-up overrides reach it. */
export function publicSettings(): { apiParty: Record<string, DirectEndpoint> } {
  return { apiParty: Object.fromEntries(directIds.map(id => [id, describeForBrowser(id)])) }
}

/** What the browser needs to call an endpoint by itself. Secrets are in it only with `exposeSecrets`. */
export function describeForBrowser(id: string): DirectEndpoint {
  try {
    const { endpoint } = useGateway(id)
    // The mocks are on the server.
    return endpoint.config.mock ? { ...NOTHING, url: `${endpoint.route}/proxy` } : describe(endpoint)
  }
  catch (error) {
    warn(`${id} direct`, (error as Error).message, Infinity)
    return NOTHING
  }
}

function describe({ id, base, search, headers, config: { exposeSecrets, overridable } }: Endpoint): DirectEndpoint {
  const all = Object.entries(headers)
  const shown = all.filter(([name]) => exposeSecrets || NEGOTIATION_HEADERS.includes(name))
  if (!exposeSecrets && (search || shown.length < all.length)) {
    const consequence = 'Calls that skip the proxy go without them, unless `exposeSecrets` is set.'
    warn(`${id} secrets`, `"${id}" got secrets at start-up. ${consequence}`, Infinity)
  }

  return {
    url: (base.origin === LOCAL_ORIGIN ? '' : base.origin) + base.index,
    query: exposeSecrets ? search : '',
    headers: Object.fromEntries(shown),
    overridable: [...NEGOTIATION_HEADERS, ...overridable],
  }
}
