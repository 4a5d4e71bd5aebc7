import { appendQuery } from '../../shared/query'
import type { Host } from '../host'
import { fromResponse, isByteStream, toWebStream } from '../http/bytes'
import { awaitReply } from '../http/reply-end'
import type { Dispatch } from '../http/types'

/** For a relative `url`: a route of this app, called without a socket. */
export function createLocalDispatch({ localFetch }: Host): Dispatch {
  return async ({ path, search, method, headers, body, lifetime }) => {
    const pending = localFetch(appendQuery(path, search), {
      method,
      headers: { ...headers, 'accept-encoding': 'identity' },
      body: isByteStream(body) ? toWebStream(body) : body as BodyInit | undefined,
    }).then(fromResponse)

    return awaitReply(pending, lifetime)
  }
}
