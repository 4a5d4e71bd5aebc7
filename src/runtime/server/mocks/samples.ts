import { createRouter } from '../../openapi/routes'
import { essenceOf } from '../../shared/media-type'
import { pathInBase } from '../policy/url'
import type { Call, Reply } from '../types'
import type { Sample, SampleBody } from './types'

/** Returns the function that gives the reply that the build has made for a call's operation. */
export function createSamples(samples: Sample[]): (call: Call) => Reply | undefined {
  const findOperations = createRouter(samples)

  return (call) => {
    const sample = findOperations(call.method, pathInBase(call))[0]?.operation
    if (!sample) return

    const chosen = chooseBody(sample.bodies, call.headers.accept ?? '')
    const headers = { ...sample.headers, ...chosen && { 'content-type': chosen.type } }
    return { status: sample.status, statusText: '', headers, body: chosen && Buffer.from(chosen.text) }
  }
}

function chooseBody(bodies: SampleBody[], accept: string): SampleBody | undefined {
  const named = accept.split(',').map(wanted => bodies.find(({ type }) => essenceOf(type) === essenceOf(wanted)))
  return named.find(Boolean) ?? bodies[0]
}
