import type { PageRequest } from '../host'
import { isByteStream, readOrRefuse, toChunk } from '../http/bytes'
import type { BodySource } from '../route/incoming'
import { serveSsr } from '../route/serve'
import type { Reply, RequestBody } from '../types'
import type { Channel } from './channel'
import { config } from '#partyline/config'

/** For `ssrMiddleware: false`: hands a call from SSR straight to the route, as a part of the page's own request. */
export function takeShortcut({ url, method, headers, body }: PageRequest, channel: Channel): Promise<Reply> {
  return serveSsr({
    event: channel.page.event,
    method,
    url: url.slice(url.indexOf(`${config.route}/`)),
    headers,
    body: toSource(body),
    carriesCompressed: false,
    watch: () => channel.lifetime,
  }, channel)
}

function toSource(body: RequestBody | undefined): BodySource {
  const content = isByteStream(body) ? body : toChunk(body ?? '')
  return {
    isPresent: () => body !== undefined,
    stream: async () => content,
    whole: (limit, refuse) => readOrRefuse(content, limit, refuse),
  }
}
