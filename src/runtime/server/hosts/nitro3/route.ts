import { useNitroHooks } from 'nitro/app'
import { defineHandler, HTTPResponse } from 'nitro/h3'
import type { EventHandler, H3Event } from 'nitro/h3'
import { withoutFinalSlashes } from '../../../shared/path'
import { onAbort } from '../../../shared/run'
import { toArray } from '../../../shared/values'
import { isByteStream, toWebStream } from '../../http/bytes'
import { ADDED_UP } from '../../policy/headers'
import { haveLastWord } from '../../policy/last-word'
import { Lifetime } from '../../http/lifetime'
import type { ByteStream, Reply, ReplyHeaders } from '../../http/types'
import { serveRoute } from '../../route/serve'
import { listenLast } from '../last-listener'
import { isQueued, untilFirstInLine, watchResponse } from '../node/lifetime'
import { arrivalOf } from './arrival'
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
    watch: () => node ? watchResponse(node.res) : watchSignal(arrivalOf(event).signal),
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

const OWN_HEADERS = Symbol('own headers')

/** A request's context, unlike its event, is the same for all who handle it. */
function notesOf(event: H3Event): { [OWN_HEADERS]?: ReplyHeaders } {
  return (arrivalOf(event).context ?? event.context) as object
}

/** Route rules set their headers after the handler has run, in place of its own. */
function settleHeaders(response: Response, event: unknown): void {
  const own = notesOf(event as H3Event)[OWN_HEADERS]
  if (own) haveLastWord(response.headers, own)
}

function respond(event: H3Event, { status, statusText, headers, body, cancel }: Reply): HTTPResponse {
  notesOf(event)[OWN_HEADERS] = headers
  listenLast(useNitroHooks(), 'response', settleHeaders)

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
  const arrival = arrivalOf(event)
  const bun = arrival.runtime?.bun?.server as BunServer | undefined
  bun?.timeout(arrival, 0)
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
