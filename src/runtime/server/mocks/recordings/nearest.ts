import { distance } from 'fastest-levenshtein'
import type { RecordedRequest } from './format'

const MAX_SHOWN_LENGTH = 80

interface Candidate {
  name: string
  request: RecordedRequest
}

/** Names the recording that comes nearest to a call which none answers, and how it differs. */
export function describeNearest(call: RecordedRequest, candidates: Candidate[]): string | undefined {
  const wanted = partsOf(call)
  const compared = candidates.map(({ name, request }) => {
    const held = partsOf(request)
    const differing = [...new Set([...wanted.keys(), ...held.keys()])].filter(part => wanted.get(part) !== held.get(part))
    const edits = distance(shorten(request.path), shorten(call.path)) + Number(request.method !== call.method)
    return { name, held, differing, edits }
  })
  const [nearest] = compared.sort((a, b) => a.edits - b.edits || a.differing.length - b.differing.length)
  if (!nearest || nearest.edits > 3) return

  const differences = nearest.differing.slice(0, 5)
    .map(part => `${shorten(part)} is ${shorten(nearest.held.get(part))} there and ${shorten(wanted.get(part))} here`)
  return `The nearest recording is ${nearest.name}: ${differences.join('; ')}.`
}

/** Each as JSON, by a name such as `query.page`. */
function partsOf({ query = {}, body, ...line }: RecordedRequest): Map<string, string> {
  const below = (part: string, values: object): [string, unknown][] =>
    Object.entries(values).map(([name, value]) => [`${part}.${name}`, value])
  const ofBody = body && typeof body === 'object' ? below('body', body) : [['body', body] as const]
  const parts = [...Object.entries(line), ...below('query', query), ...ofBody]
  return new Map(parts.map(([name, value]) => [name, JSON.stringify(value)]))
}

function shorten(text = 'absent'): string {
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text
}
