import { ProxyError } from '../../shared/errors'
import { isByteStream, toBrokenBody } from '../http/bytes'
import type { Endpoint } from '../endpoint/endpoint'
import type { ByteStream, Destination, Handler } from '../types'
import { onlyReads } from './reads'

/** The end of the pipeline: one attempt, under the endpoint's timeout. */
export function createDispatchStage(endpoint: Endpoint, { dispatch }: Destination): Handler {
  const { timeout } = endpoint.config

  return async (call) => {
    const { origin, path, search, method, headers, body, length, foreign, lifetime, trace } = call
    if (lifetime.reason) throw lifetime.reason
    trace.attempts++

    let timer: ReturnType<typeof setTimeout> | undefined
    let answered = false
    const startClock = (): void => {
      if (timeout && !answered) timer = setTimeout(() => lifetime.end(noReplyWithin(timeout)), timeout)
    }

    /** The clock runs while we wait for the API, and stands while we wait for the visitor's next chunk. */
    async function* timeUpload(stream: ByteStream): ByteStream {
      try {
        clearTimeout(timer)
        for await (const chunk of stream) {
          startClock()
          yield chunk
          clearTimeout(timer)
        }
        startClock()
      }
      catch (error) {
        lifetime.end(toBrokenBody(error))
        throw error
      }
    }

    startClock()
    try {
      const timedBody = isByteStream(body) ? timeUpload(body) : body
      const asked = call.asked ?? call
      const isRepeatable = !isByteStream(body) && onlyReads(endpoint, asked)
      const request = { origin, path, search, method, headers, body: timedBody, length, isRepeatable, foreign, lifetime }
      const reply = await dispatch(request, asked)
      if (isByteStream(reply.body)) reply.cancel = () => lifetime.end()
      else lifetime.finish()
      return reply
    }
    catch (cause) {
      const error = cause instanceof ProxyError ? cause : new ProxyError('API_UNREACHABLE', undefined, cause)
      lifetime.end(error)
      throw lifetime.isCalledOff ? lifetime.reason : error
    }
    finally {
      answered = true
      clearTimeout(timer)
    }
  }
}

function noReplyWithin(timeout: number): ProxyError {
  return new ProxyError('API_TIMEOUT', undefined, `no reply within ${timeout} ms`)
}
