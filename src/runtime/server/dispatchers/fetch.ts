import { ProxyError } from '../../shared/errors'
import { appendQuery } from '../../shared/query'
import { fromResponse, isByteStream, toWebStream } from '../bytes'
import type { Platform } from '../types'

/** For runtimes other than Node. `fetch` decompresses by itself, so replies go on decoded. */
export const platform: Platform = {
  createDispatch({ proxyUrl }) {
    if (proxyUrl) throw new ProxyError('NOT_CONFIGURED', '`proxyUrl` needs a Node server, with `server.dispatcher` left at \'auto\'.')

    return async ({ origin, path, search, method, headers, body, length, lifetime }) => {
      const controller = new AbortController()
      lifetime.onEnd(reason => controller.abort(reason))

      const streamed = isByteStream(body)
      const reply = fromResponse(await fetch(appendQuery(origin + path, search), {
        method,
        headers: streamed && length !== undefined ? { ...headers, 'content-length': String(length) } : headers,
        // Given a string, fetch would add a content type of its own.
        body: streamed ? toWebStream(body) : typeof body === 'string' ? Buffer.from(body) : body,
        duplex: 'half',
        redirect: 'manual',
        signal: controller.signal,
      } as RequestInit))

      if (/^(?:x-gzip|gzip|br|deflate)\b/i.test(String(reply.headers['content-encoding']))) {
        delete reply.headers['content-encoding']
        delete reply.headers['content-length']
      }
      return reply
    }
  },
}
