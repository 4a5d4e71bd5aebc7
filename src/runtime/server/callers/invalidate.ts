import { toResource } from '../cache/keys'
import { useGateway } from '../registry'
import { config } from '#partyline/config'

/**
 * Drops entries from the server cache: those of `path` and all that lies below it, or of a whole endpoint, or all.
 * With shared storage, it holds for every instance.
 * @example await invalidateApiCache({ endpoint: 'shop', path: 'posts' })
 */
export async function invalidateApiCache(filter: { endpoint?: string, path?: string } = {}): Promise<void> {
  const { endpoint, path = '' } = filter
  const ids = endpoint === undefined ? config.endpoints.filter(({ cache }) => cache).map(({ id }) => id) : [endpoint]
  const resource = toResource(path.replace(/[?#].*/s, ''))
  await Promise.all(ids.map(id => useGateway(id).cache?.invalidate([{ resource, below: true }])))
}
