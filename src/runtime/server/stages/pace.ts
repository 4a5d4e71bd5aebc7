import { LARGE_BODY } from '../../shared/body'
import { isByteStream } from '../http/bytes'
import type { Call } from '../types'

/**
 * Lets other requests have their turn before one more pass over a large body.
 * Otherwise it returns nothing, and costs nothing.
 */
export function giveWay({ body, lifetime }: Call): Promise<void> | undefined {
  if (body && !isByteStream(body) && body.length > LARGE_BODY) return lifetime.sleep(1)
}
