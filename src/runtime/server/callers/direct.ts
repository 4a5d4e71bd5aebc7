import type { DirectEndpoint } from '../../shared/types'
import { warn } from '../log'
import { NEGOTIATION_HEADERS } from '../policy/headers'
import { LOCAL_ORIGIN } from '../policy/url'
import { useGateway } from '../registry'

/** What the browser needs to call an endpoint by itself. Secrets are in it only with `exposeSecrets`. */
export function describeForBrowser(id: string): DirectEndpoint {
  let endpoint
  try {
    ({ endpoint } = useGateway(id))
  }
  catch (error) {
    warn(`${id} direct`, (error as Error).message, Infinity)
    return { url: '', query: '', headers: {}, overridable: [] }
  }

  const { base, search, config: { exposeSecrets, overridable } } = endpoint
  const all = Object.entries(endpoint.headers)
  const headers = all.filter(([name]) => exposeSecrets || NEGOTIATION_HEADERS.includes(name))
  if (!exposeSecrets && (search || headers.length < all.length)) {
    warn(`${id} secrets`, `"${id}" got secrets at start-up. Calls that skip the proxy go without them, unless \`exposeSecrets\` is set.`, Infinity)
  }

  return {
    url: (base.origin === LOCAL_ORIGIN ? '' : base.origin) + base.index,
    query: exposeSecrets ? search : '',
    headers: Object.fromEntries(headers),
    overridable: [...NEGOTIATION_HEADERS, ...overridable],
  }
}
