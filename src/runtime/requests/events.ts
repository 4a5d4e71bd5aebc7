import { createParser } from 'eventsource-parser'
import type { EventSourceParser } from 'eventsource-parser'
import { mergeOptions } from '../shared/call'
import { isEventStreamType } from '../shared/media-type'
import { eitherSignal } from '../shared/run'
import type { AnyClient, ApiCallOptions, ApiClient } from '../shared/types'
import { takeTicket } from './tickets'
import type { ApiRequestOptions } from './types'

type StreamOptions = Omit<ApiRequestOptions, 'responseType' | 'cache' | 'latest'>

/** An event is held until its end, which a faulty API may never send. */
const MAX_EVENT_LENGTH = 64 * 1024 * 1024

export interface ApiEvent {
  /** `message` unless the API names the event. */
  event: string
  data: string
  id?: string
}

/**
 * Server-sent events, with any method. Leaving the loop ends the call at the API.
 * @example for await (const { data } of streamApiEvents($shop, 'chat', { method: 'POST', body })) text.value += data
 */
export function streamApiEvents(
  client: AnyClient,
  path: string,
  options: StreamOptions = {},
): AsyncGenerator<ApiEvent, void> {
  // Nuxt's auto-import does not see that a generator is declared, and would import it into its own file.
  return readEvents(client as ApiClient, path, options)
}

async function* readEvents(client: ApiClient, path: string, options: StreamOptions): AsyncGenerator<ApiEvent, void> {
  const { signal, wait, end } = takeTicket({ client, request: readEvents, options })
  const leaving = new AbortController()
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined

  try {
    if (wait) await wait
    const response = await client.raw(path, toCallOptions(options, eitherSignal(signal, leaving.signal)))
    reader = response._data?.getReader()
    if (!reader) return

    const type = response.headers.get('content-type')
    if (!isEventStreamType(type)) {
      throw new TypeError(`"${path}" answered with ${type ?? 'no content type'}, not with an event stream.`)
    }

    const events: ApiEvent[] = []
    const parser = createEventParser(path, events)
    const decoder = new TextDecoder()
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      parser.feed(decoder.decode(chunk.value, { stream: true }))
      for (const event of events.splice(0)) {
        signal.throwIfAborted()
        yield event
      }
    }
  }
  finally {
    reader?.cancel().catch(() => {})
    // Firefox keeps the request of a cancelled body open.
    if (import.meta.client) leaving.abort()
    end()
  }
}

function toCallOptions(options: StreamOptions, signal: AbortSignal): ApiCallOptions<unknown, 'stream'> {
  const defaults = { headers: { accept: 'text/event-stream' } }
  const fixed = { responseType: 'stream', cache: false, hydrate: false, signal }
  return mergeOptions([defaults, options, fixed]) as ApiCallOptions<unknown, 'stream'>
}

/** A parser that adds each whole event to `events`. */
function createEventParser(path: string, events: ApiEvent[]): EventSourceParser {
  return createParser({
    maxBufferSize: MAX_EVENT_LENGTH,
    onEvent: ({ event, data, id }) => void events.push({ event: event || 'message', data, id }),
    onError({ type }) {
      if (type === 'max-buffer-size-exceeded') {
        throw new RangeError(`"${path}" sent an event of more than ${MAX_EVENT_LENGTH} characters.`)
      }
    },
  })
}
