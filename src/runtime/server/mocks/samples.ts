import { createRouter } from '../../openapi/routes'
import type { Match } from '../../openapi/routes'
import { essenceOf, isJsonType } from '../../shared/media-type'
import { parentOf, resourceOf } from '../../shared/path'
import { decode } from '../policy/percent'
import { pathInBase } from '../policy/url'
import type { Call, Reply } from '../types'
import { itemsOf, toAskedItem } from './sample-items'
import type { Sample, SampleBody } from './types'

/** Returns the function that gives the reply that the build has made for a call's operation. */
export function createSamples(samples: Sample[]): (call: Call) => Reply | undefined {
  const findOperations = createRouter(samples)

  function withAskedItem(json: string, path: string, { operation, readings }: Match<Sample>): string {
    const name = /\{([^{}]*)\}\/?$/.exec(operation.template)?.[1]
    if (name === undefined) return json

    const list = findOperations('GET', parentOf(resourceOf(path)))[0]?.operation.bodies.find(({ type }) => isJsonType(type))
    const value = decode(readings[0]!.get(name) ?? '')
    return JSON.stringify(toAskedItem(JSON.parse(json), [name, value], list && itemsOf(JSON.parse(list.text))))
  }

  return (call) => {
    const path = pathInBase(call)
    const [match] = findOperations(call.method, path)
    if (!match) return

    const { status, headers, bodies } = match.operation
    const chosen = chooseBody(bodies, call.headers.accept ?? '')
    if (!chosen) return { status, statusText: '', headers: { ...headers } }
    const text = isJsonType(chosen.type) ? withAskedItem(chosen.text, path, match) : chosen.text
    return { status, statusText: '', headers: { ...headers, 'content-type': chosen.type }, body: Buffer.from(text) }
  }
}

function chooseBody(bodies: SampleBody[], accept: string): SampleBody | undefined {
  const named = accept.split(',').map(wanted => bodies.find(({ type }) => essenceOf(type) === essenceOf(wanted)))
  return named.find(Boolean) ?? bodies[0]
}
