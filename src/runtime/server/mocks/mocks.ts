import { JSON_TYPE } from '../../shared/body'
import type { EndpointConfig } from '../endpoint/config'
import type { Endpoint } from '../endpoint/endpoint'
import type { Host } from '../host'
import { readAll } from '../http/bytes'
import { awaitReply } from '../http/reply-end'
import type { Call, Destination, Dispatch, Outgoing, Platform, Reply, Trace } from '../types'
import { configure } from './config'
import { mockError } from './errors'
import { createHandlers } from './handlers'
import type { Handled } from './handlers'
import type { RecordedRequest, Recording } from './recordings/format'
import { Library } from './recordings/library'
import { record } from './recordings/record'
import { redact } from './recordings/redact'
import { replay } from './recordings/replay'
import { Witness } from './recordings/witness'
import { createSamples } from './samples'
import type { HeldRequest, MockSources } from './types'

/** What a build with mocks gives the gateway. */
export interface Mocks {
  configure: (config: EndpointConfig) => EndpointConfig
  standIn: (endpoint: Endpoint, surroundings: Surroundings) => Destination
}

interface Surroundings {
  /** To the real API. */
  dispatch: Dispatch
  host: Host
  platform: Platform
  listEndpoints: () => Endpoint[]
}

type Answer = (request: HeldRequest, call: Call) => Promise<Reply>

/** `loaders` are by endpoint id. Nothing of an endpoint's mocks is run before its first mocked call. */
export function createMocks(loaders: Map<string, () => Promise<MockSources>>): Mocks {
  function standIn(endpoint: Endpoint, surroundings: Surroundings): Destination {
    const witness = new Witness(endpoint, surroundings.listEndpoints)
    let loading: Promise<Answer> | undefined

    async function load(): Promise<Answer> {
      const sources = await loaders.get(endpoint.id)!().catch((cause) => {
        throw mockError('BROKEN_MOCK', `The handlers of "${endpoint.id}" failed to load. The server log has the cause.`, cause)
      })
      return createAnswer(endpoint, sources, witness, surroundings)
    }

    async function answer(request: Outgoing, call: Call): Promise<Reply> {
      loading ??= load()
      const body = typeof request.body === 'string' ? Buffer.from(request.body) : request.body && await readAll(request.body)
      return (await loading)({ ...request, body }, call)
    }

    return {
      admitted: witness.admitted,
      prepared: witness.prepared,
      dispatch: (request, call) => withinExchange(answer(request, call), request),
      dispatchToken: endpoint.config.mock === 'record' ? surroundings.dispatch : grantToken,
    }
  }
  return { configure, standIn }
}

function createAnswer(endpoint: Endpoint, sources: MockSources, witness: Witness, surroundings: Surroundings): Answer {
  const { dispatch, host, platform } = surroundings
  const isRecording = endpoint.config.mock === 'record'
  const askHandlers = createHandlers(sources.handlers, host)
  const library = new Library(sources, { isRecording })
  const askHooks = (recording: Recording): Promise<Recording> => redact(recording, endpoint.id, host)
  const findSample = createSamples(sources.samples)

  return async (request, call) => {
    const from = (source: Trace['mock'], reply: Reply): Reply => {
      call.trace.mock = source
      return reply
    }
    call.trace.mock = undefined

    const handled: Handled = call.foreign ? {} : await askHandlers(request, call)
    if (handled.reply) return from('handler', handled.reply)

    const testimony = await witness.testify(request, call)
    const recording = library.find(testimony.request, testimony.masked)
    if (recording) return from('recording', replay(recording.response, endpoint.base, platform))
    if (isRecording) return record(request, { testimony, library, redact: askHooks, dispatch, platform })

    const sample = !call.foreign && findSample(call)
    if (sample) return from('schema', sample)
    const hints = [library.describeNearest(testimony.masked), adviceFor(endpoint, testimony.masked, handled)]
    throw mockError('NOT_MOCKED', hints.filter(Boolean).join(' '))
  }
}

function adviceFor({ id, documents }: Endpoint, { method, base, path }: RecordedRequest, { passedBy }: Handled): string {
  const key = documents ? path : `${method} ${path || '/'}`
  if (base) return `It is ${key}, on ${base}. Record it with \`mock: 'record'\`.`
  const remedy = passedBy ? `${passedBy} has passed ${key} on. Answer it there` : `Add the handler '${key}' to server/mocks/${id}.ts`
  return `${remedy}, or record it with \`mock: 'record'\`.`
}

/** A handler for GET answers HEAD too, and its body must go. */
async function withinExchange(pending: Promise<Reply>, { method, lifetime }: Outgoing): Promise<Reply> {
  const reply = await awaitReply(pending, lifetime)
  if (method !== 'HEAD') return reply

  reply.cancel?.()
  return { ...reply, body: undefined }
}

const grantToken: Dispatch = async () => ({
  status: 200,
  statusText: 'OK',
  headers: { 'content-type': JSON_TYPE },
  body: Buffer.from(JSON.stringify({ access_token: 'mocked-access-token' })),
})
