import type { ApiIssue } from '../requests/types'
import { isByteStream, toText } from '../server/http/bytes'
import { assertAffordable } from '../server/policy/visitor-data'
import type { RequestBody } from '../server/types'
import { essenceOf } from '../shared/media-type'
import { Checking, TooComplex } from './checking'
import type { Check, Fault } from './checking'
import { readQuery, readSegment, toQueryFields } from './parameters'
import type { Parameter } from './parameters'
import { createRouter } from './routes'

interface ParameterChecks {
  parameters: Parameter[]
  check: Check
}

interface MediaChecks {
  type: string
  quick?: Check
  thorough?: Check
}

/** What the build generates for each operation. */
export interface OperationChecks {
  method: string
  template: string
  path?: ParameterChecks
  query?: ParameterChecks
  body?: { required: boolean, types: MediaChecks[] }
}

interface Request {
  method: string
  /** Below the base URL. */
  path: string
  search: string
  type?: string
  body?: RequestBody
  /** What the bounds on a JSON body's parts go by. */
  maxJsonSize: number
}

const MAX_ISSUES = 20
const MAX_PATH_LENGTH = 4096

/** A larger body reports only its first fault. */
const THOROUGH_SIZE = 16 * 1024

export function createValidator(operations: OperationChecks[]): (request: Request) => ApiIssue[] {
  const findOperation = createRouter(operations)

  return (request) => {
    const { method, path, search } = request
    if (path.length > MAX_PATH_LENGTH) return refuse('path', `must not be longer than ${MAX_PATH_LENGTH} characters`)
    const match = findOperation(method, path)
    if (!match) return []

    const { operation, values } = match
    const readPlaceholder = (parameter: Parameter): unknown => readSegment(parameter, values.get(parameter.name) ?? '')
    const fields = operation.query ? toQueryFields(search) : []
    return [
      ...checkParameters('path', operation.path, readPlaceholder),
      ...checkParameters('query', operation.query, parameter => readQuery(parameter, fields)),
      ...checkBody(operation.body, request),
    ].slice(0, MAX_ISSUES)
  }
}

function refuse(place: ApiIssue['in'], message: string): ApiIssue[] {
  return [{ in: place, path: '', message }]
}

function issuesOf(place: ApiIssue['in'], check: Check, value: unknown): ApiIssue[] {
  try {
    if (check.call(new Checking(), value)) return []
    const faults = check.errors!.filter(({ params }) => !params.failingKeyword)
    return faults.slice(0, MAX_ISSUES).map(fault => toIssue(place, fault))
  }
  catch (error) {
    if (error instanceof TooComplex) return refuse(place, 'has too many parts or faults to be checked')
    throw error
  }
  finally {
    // Ajv would keep them until the next call.
    check.errors = null
  }
}

function toIssue(place: ApiIssue['in'], { instancePath, message, params }: Fault): ApiIssue {
  const steps = instancePath.split('/').slice(1).map(step => step.replaceAll('~1', '/').replaceAll('~0', '~'))
  const property = params.missingProperty ?? params.additionalProperty
  return { in: place, path: steps.concat(property ?? []).join('.'), message }
}

function checkParameters(
  place: 'path' | 'query',
  declared: ParameterChecks | undefined,
  read: (parameter: Parameter) => unknown,
): ApiIssue[] {
  if (!declared) return []
  const values = Object.fromEntries(declared.parameters.map(parameter => [parameter.name, read(parameter)]))
  return issuesOf(place, declared.check, values)
}

/** The type itself wins over a range that holds it. */
function findMedia(declared: MediaChecks[], contentType: string | undefined): MediaChecks | undefined {
  const type = essenceOf(contentType)
  const ranges = ['*/*', `${type.split('/')[0]}/*`]
  return declared.find(media => media.type === type) ?? declared.find(media => ranges.includes(media.type))
}

function checkBody(declared: OperationChecks['body'], { type: contentType, body, maxJsonSize }: Request): ApiIssue[] {
  if (!declared) return []
  const isEmpty = body === undefined || (!isByteStream(body) && !body.length)
  if (isEmpty) return declared.required ? refuse('body', 'is required') : []

  const media = findMedia(declared.types, contentType)
  // Otherwise a JSON body could get past its check under another name.
  if (!media) return refuse('body', `must have the content type ${declared.types.map(({ type }) => type).join(' or ')}`)
  if (!media.quick) return []
  if (isByteStream(body)) return refuse('body', 'must not be a stream, which cannot be checked')

  const json = toText(body)
  assertAffordable(json, maxJsonSize)
  let value: unknown
  try {
    value = JSON.parse(json)
  }
  catch {
    return refuse('body', 'must be valid JSON')
  }
  return issuesOf('body', body.length > THOROUGH_SIZE ? media.quick : media.thorough!, value)
}
