import type { ApiDataFilter, CheckedFilter } from '../../shared/types'
import { toResource } from '../cache/keys'
import type { Target } from '../cache/store'
import { useGateway } from '../registry'
import { config } from '#partyline/config'

/**
 * Drops entries from the server cache: those of `path` and all that lies below it, those with any of `tags`, those of a
 * whole endpoint, or all. With shared storage, it holds for every instance.
 * @example await invalidateApiCache({ endpoint: 'shop', path: 'posts' })
 */
export function invalidateApiCache<Id extends string | undefined = string>(filter?: CheckedFilter<Id>): Promise<void>
export async function invalidateApiCache({ endpoint, path, tags }: ApiDataFilter = {}): Promise<void> {
  const ids = endpoint === undefined ? config.endpoints.filter(({ cache }) => cache).map(({ id }) => id) : [endpoint]
  const gateways = ids.map(useGateway)
  const targets: Target[] = tags === undefined ? [] : toTagTargets(tags)
  if (tags && !gateways.some(({ endpoint }) => endpoint.config.cache?.tagHeader)) {
    throw new TypeError('`invalidateApiCache` was given `tags`, which needs `cache.tagHeader` on the endpoint.')
  }
  if (path !== undefined || !tags) targets.push({ resource: toResource((path ?? '').replace(/[?#].*/s, '')), below: true })

  await Promise.all(gateways.map(({ cache }) => cache?.invalidate(targets)))
}

/** They often come straight from a webhook's body. */
function toTagTargets(tags: unknown): Target[] {
  if (Array.isArray(tags) && tags.every(tag => typeof tag === 'string')) return tags.filter(Boolean).map(tag => ({ tag }))
  throw new TypeError('`tags` must be an array of strings.')
}
