import { ProxyError } from '../../shared/errors'
import { appendQuery } from '../../shared/query'
import { fromResponse, isByteStream, toWebStream } from '../http/bytes'
import { hasTls } from '../http/connection'
import { endWithReply } from '../http/reply-end'
import type { Dispatch, Outgoing, Platform, Reply, RequestHeaders } from '../http/types'

/** For runtimes other than Node. `fetch` decompresses by itself, so replies go on decoded. */
export const platform: Platform = {
  createDispatch({ proxyUrl, tls, socketPath }) {
    const option = (proxyUrl && 'proxyUrl') || (socketPath && 'socketPath') || (hasTls(tls) && 'tls')
    if (!option) return throughFetch
    throw new ProxyError('NOT_CONFIGURED', `\`${option}\` needs a Node server, with \`server.dispatcher\` left at 'auto'.`)
  },
}

export const throughFetch: Dispatch = async (request) => {
  const controller = new AbortController()
  request.lifetime.onEnd(reason => controller.abort(reason))
  const reply = fromResponse(await send(request, controller.signal))

  if (wasDecoded(reply)) {
    delete reply.headers['content-encoding']
    delete reply.headers['content-length']
  }
  return endWithReply(reply, request.lifetime)
}

/** `fetch` leaves the header on a reply that it has decoded. */
function wasDecoded({ headers }: Reply): boolean {
  return /^(?:x-gzip|gzip|br|deflate)\b/i.test(String(headers['content-encoding']))
}

function toFetchHeaders({ headers, body, length }: Outgoing): RequestHeaders {
  // Every runtime decodes these two. Left to themselves, some would ask for others too, such as zstd.
  const result: RequestHeaders = { ...headers, 'accept-encoding': headers.range ? 'identity' : 'gzip, br' }
  if (isByteStream(body) && length !== undefined) result['content-length'] = String(length)
  return result
}

async function send(request: Outgoing, signal: AbortSignal): Promise<Response> {
  const { origin, path, search, method, body } = request
  const streamed = isByteStream(body)
  try {
    return await fetch(appendQuery(origin + path, search), {
      method,
      headers: toFetchHeaders(request),
      // Given a string, fetch would add a content type of its own.
      body: streamed ? toWebStream(body) : typeof body === 'string' ? Buffer.from(body) : body,
      duplex: 'half',
      redirect: 'manual',
      signal,
    } as RequestInit)
  }
  catch (error) {
    // Node's `fetch` gives up on a connection after ten seconds. Nothing has been sent, and `timeout` is to decide.
    const hasGivenUp = (error as { cause?: { code?: string } }).cause?.code === 'UND_ERR_CONNECT_TIMEOUT'
    if (hasGivenUp && !streamed) return send(request, signal)
    throw error
  }
}
