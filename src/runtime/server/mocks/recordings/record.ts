import { essenceOf, isEventStreamType } from '../../../shared/media-type'
import { appendQuery } from '../../../shared/query'
import { Collector, gather, isByteStream } from '../../http/bytes'
import { decodeReply } from '../../http/codings'
import { parseNames } from '../../http/header-values'
import { Lifetime } from '../../http/lifetime'
import { describeCause, warn } from '../../log'
import { typeOf } from '../../masking/call-secrets'
import type { ByteStream, Dispatch, Platform, Reply, RequestHeaders } from '../../types'
import type { HeldRequest } from '../types'
import { readBodyText } from './body-text'
import type { Recording } from './format'
import type { Library } from './library'
import { describeResponse } from './response'
import type { Testimony } from './witness'

const MAX_SIZE = 32 * 1024 ** 2
const TOO_LARGE = 'its reply is larger than 32 MiB'

const UNSEARCHED = 'has a body that is no text, so it could not be searched for credentials by their names. '
  + 'Check it before you commit it.'

/** A recording must serve every later call, also one that has no cached copy and wants all of the reply. */
const PARTIAL_HEADERS = ['if-none-match', 'if-modified-since', 'if-range', 'range']

interface Equipment {
  testimony: Testimony
  library: Library
  redact: (recording: Recording) => Promise<Recording>
  dispatch: Dispatch
  platform: Platform
}

/** Asks the API, and saves the exchange. The caller gets the reply as it came, also if it cannot be saved. */
export async function record(request: HeldRequest, equipment: Equipment): Promise<Reply> {
  const { testimony: { masked: described, censor }, library, redact, dispatch, platform } = equipment
  // Its own, since the API's last byte finishes it, and the caller's exchange must last until the file is written.
  const lifetime = new Lifetime(request.lifetime)
  const reply = await dispatch({ ...request, headers: toRecordable(request), lifetime })

  function skip(reason: string): void {
    warn(`unrecorded ${reason}`, `${described.method} ${described.path} is not recorded: ${reason}.`)
  }

  async function save(bytes: Uint8Array): Promise<void> {
    try {
      if (censor.isOverwhelmed) throw new Error('it has too many secrets to mask')
      const url = appendQuery(request.origin + request.path, request.search)
      const body = await decompress({ ...reply, body: bytes }, platform)
      const bodyText = readBodyText(body)
      const response = describeResponse({ ...reply, body, bodyText }, url, censor)
      const recording = await redact({ request: structuredClone(described), response })
      const file = library.add(recording)
      if (file && !bodyText && recording.response.base64) warn('unsearched', `${file} ${UNSEARCHED}`, 0)
    }
    catch (error) {
      skip(describeCause(error))
    }
  }

  /** Passes each chunk on at once. Only a stream that ends by itself is saved. */
  async function* relay(stream: ByteStream): ByteStream {
    const collector = new Collector()
    for await (const chunk of stream) {
      if (collector.size <= MAX_SIZE) collector.add(chunk)
      yield chunk
    }
    if (collector.size > MAX_SIZE) skip(TOO_LARGE)
    else await save(collector.bytes())
  }

  if (isByteStream(reply.body) && isLive(reply)) return { ...reply, body: relay(reply.body) }
  // Read here, because nobody reads the body of a redirect, or of a failure that is tried again.
  const body = isByteStream(reply.body) ? await gather(reply.body, MAX_SIZE) : reply.body
  if (isByteStream(body)) skip(TOO_LARGE)
  else await save(body ?? new Uint8Array())
  return { ...reply, body }
}

function toRecordable({ method, headers }: HeldRequest): RequestHeaders {
  const isDropped = (name: string): boolean => (method === 'GET' || method === 'HEAD') && PARTIAL_HEADERS.includes(name)
  const kept = Object.entries(headers).filter(([name]) => !isDropped(name))
  // The same whoever calls, so that the file is too.
  return { ...Object.fromEntries(kept), 'accept-encoding': 'gzip' }
}

function isLive({ status, headers }: Reply): boolean {
  const type = essenceOf(typeOf(headers))
  return status < 300 && (isEventStreamType(type) || /ndjson|jsonl|json-seq|x-mixed-replace/.test(type))
}

/** Secrets can be found only in plain bytes. */
async function decompress(reply: Reply & { body: Uint8Array }, platform: Platform): Promise<Uint8Array> {
  const codings = parseNames(reply.headers['content-encoding']).filter(coding => coding !== 'identity')
  if (!codings.length || !reply.body.length) return reply.body

  const { headers, body } = decodeReply(reply, platform)
  if (headers['content-encoding']) throw new Error('its `Content-Encoding` is not known')
  const plain = isByteStream(body) ? await gather(body, MAX_SIZE) : body!
  if (isByteStream(plain)) throw new Error(TOO_LARGE)
  return plain
}
