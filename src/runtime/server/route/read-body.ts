import { isFormType, isJsonType } from '../../shared/media-type'
import { tooLarge, toText } from '../http/bytes'
import { headerOf } from '../http/header-values'
import { REPLAYABLE_SIZE } from '../http/request-body'
import { assertShallow } from '../policy/json-outline'
import type { CallInput } from '../types'
import type { Incoming } from './incoming'

function declaredLength({ headers }: Incoming): number | undefined {
  const length = headerOf(headers, 'content-length')
  return length ? Number(length) : undefined
}

export function hasBody(incoming: Incoming): boolean {
  if (incoming.headers['transfer-encoding']) return true
  const length = declaredLength(incoming)
  return length === undefined ? incoming.body.isPresent() : length > 0
}

/** What hooks and checks may want to read is held in memory. Anything else is streamed, unless it is small. */
export async function readBody(
  incoming: Incoming,
  type: string | undefined,
  maxJsonSize: number,
): Promise<Pick<CallInput, 'body' | 'length'>> {
  if (isJsonType(type) || isFormType(type)) {
    const body = await readWhole(incoming, maxJsonSize)
    if (isJsonType(type)) assertShallow(toText(body))
    return { body }
  }

  const length = declaredLength(incoming)
  if (length !== undefined && length <= REPLAYABLE_SIZE) return { body: await readWhole(incoming, REPLAYABLE_SIZE) }
  return { body: await incoming.body.stream(), length }
}

/** `setting` is the limit as the owner knows it. */
export function readWhole(incoming: Incoming, limit: number, setting = limit): Promise<Uint8Array> {
  const refuse = (): Error => tooLarge('maxJsonSize', setting)
  return (declaredLength(incoming) ?? 0) > limit ? Promise.reject(refuse()) : incoming.body.whole(limit, refuse)
}
