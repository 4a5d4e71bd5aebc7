import { defineHandler, HTTPResponse } from 'nitro/h3'
import type { EventHandler, H3Event } from 'nitro/h3'
import { withoutFinalSlashes } from '../../../shared/path'
import { onAbort } from '../../../shared/run'
import { toArray } from '../../../shared/values'
import { isByteStream, toWebStream } from '../../http/bytes'
import { ADDED_UP } from '../../policy/headers'
import { Lifetime } from '../../http/lifetime'
import type { ByteStream, Reply } from '../../http/types'
import { serveRoute } from '../../route/serve'
import { isQueued, untilFirstInLine, watchResponse } from '../node/lifetime'
import { EventBody } from './body'
import { headersOf, nodeExchangeOf, pathOf } from './event'
import { host } from './host'
import { config } from '#partyline/config'

const handler: EventHandler = defineHandler(async (event) => {
  const node = nodeExchangeOf(event)
  if (node && isQueued(node)) await untilFirstInLine(node)

  return respond(event, await serveRoute({
    event,
    method: event.req.method,
    url: urlBelowBase(event),
    headers: headersOf(event),
    body: new EventBody(event),
    carriesCompressed: !!node,
    watch: () => node ? watchResponse(node.res) : watchSignal(event.req.signal),
  }))
})

export default handler

/** h3 has decoded parts of `event.url`. With a base URL that is set at start-up, Nuxt has taken it off already. */
function urlBelowBase({ req }: H3Event): string {
  const target = pathOf(req)
  const base = withoutFinalSlashes(host.settings().baseURL)
  return target.startsWith(base + config.route) ? target.slice(base.length) : target
}

function watchSignal(signal: AbortSignal): Lifetime {
  const lifetime = new Lifetime()
  lifetime.onEnd(onAbort(signal, () => lifetime.end()))
  return lifetime
}

function respond(event: H3Event, { status, statusText, headers, body, cancel }: Reply): HTTPResponse {
  // Set on the event, since h3 lets what middleware has set there win over a response's own headers.
  const prepared = event.res.headers
  for (const [name, value] of Object.entries(headers)) {
    if (!ADDED_UP.includes(name)) prepared.delete(name)
    for (const line of toArray(value)) prepared.append(name, line)
  }

  // h3 would answer a status that a `Response` cannot have with a 200.
  const init = { status: Math.min(status, 599), statusText }
  if (!isByteStream(body)) return new HTTPResponse(body as BodyInit | undefined ?? null, init)

  // Bun closes a response that is silent for ten seconds.
  if (event.runtime?.bun) (event.runtime.bun.server as BunServer).timeout(event.req, 0)
  const mayBeSilent = !headers['content-length']
  return new HTTPResponse(toWebStream(mayBeSilent && nodeExchangeOf(event) ? headFirst(body) : body, cancel), init)
}

interface BunServer {
  timeout: (request: Request, seconds: number) => void
}

/** Node sends the head with the first chunk, which an event stream may not have for a long time. */
async function* headFirst(body: ByteStream): ByteStream {
  yield new Uint8Array()
  yield* body
}
