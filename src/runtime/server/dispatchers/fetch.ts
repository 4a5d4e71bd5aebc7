import { ProxyError } from '../../shared/errors'
import { appendQuery } from '../../shared/query'
import { fromResponse, isByteStream, toWebStream } from '../http/bytes'
import { endWithReply } from '../http/reply-end'
import type { Dispatch, Outgoing, Platform } from '../types'

/** For runtimes other than Node. `fetch` decompresses by itself, so replies go on decoded. */
export const platform: Platform = {
  createDispatch({ proxyUrl }) {
    if (proxyUrl) throw new ProxyError('NOT_CONFIGURED', '`proxyUrl` needs a Node server, with `server.dispatcher` left at \'auto\'.')
    return dispatch
  },
}

const dispatch: Dispatch = async (request) => {
  const controller = new AbortController()
  request.lifetime.onEnd(reason => controller.abort(reason))
  const reply = fromResponse(await send(request, controller.signal))

  if (/^(?:x-gzip|gzip|br|deflate)\b/i.test(String(reply.headers['content-encoding']))) {
    delete reply.headers['content-encoding']
    delete reply.headers['content-length']
  }
  return endWithReply(reply, request.lifetime)
}

async function send(request: Outgoing, signal: AbortSignal): Promise<Response> {
  const { origin, path, search, method, headers, body, length } = request
  const streamed = isByteStream(body)
  try {
    return await fetch(appendQuery(origin + path, search), {
      method,
      headers: streamed && length !== undefined ? { ...headers, 'content-length': String(length) } : headers,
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
