import type { ApiIssue } from '../requests/types'
import { isByteStream, toText } from '../server/http/bytes'
import { toPairs } from '../server/policy/search'
import { assertAffordable, splitForm } from '../server/policy/visitor-data'
import type { RequestBody } from '../server/types'
import { findType, isFormType, isJsonType } from '../shared/media-type'
import { unescapeStep } from '../shared/pointer'
import { Checking, TooComplex } from './checking'
import type { Check, Fault } from './checking'
import type { Field, Templated } from './description'
import { claimPairs, readClaim, readSegment } from './parameters'
import type { Given } from './parameters'
import { parseOr } from './readings'
import { createRouter } from './routes'
import type { Match } from './routes'

export interface FieldChecks extends Field {
  /** For a value whose leaves are text. */
  check: Check
  /** For one that is written as JSON. */
  exact?: Check
}

interface MediaChecks {
  /** For JSON. The first stops at a fault, and the second lists all. */
  quick?: Check
  thorough?: Check
  /** For a URL-encoded form. */
  fields?: FieldChecks[]
}

/** What the build generates for each operation. */
export interface OperationChecks extends Templated {
  path?: FieldChecks[]
  query?: FieldChecks[]
  body?: { required: boolean, types: Record<string, MediaChecks> }
}

interface Request {
  method: string
  /** Below the base URL. */
  path: string
  search: string
  type?: string
  body?: RequestBody
  /** What the bounds on a body's parts go by. */
  maxJsonSize: number
}

export interface Verdict {
  /** Of the operation that the call was checked against. */
  template?: string
  issues: ApiIssue[]
}

type Place = ApiIssue['in']

const MAX_ISSUES = 20
const MAX_PATH_LENGTH = 4096

/** A larger body reports only its first fault. */
const THOROUGH_SIZE = 16 * 1024

const NOT_JSON = Symbol('not JSON')

export function createValidator(operations: OperationChecks[]): (request: Request) => Verdict {
  const findOperations = createRouter(operations)

  return (request) => {
    if (request.path.length > MAX_PATH_LENGTH) {
      return { issues: refuse('path', `must not be longer than ${MAX_PATH_LENGTH} characters`) }
    }
    const verdicts = findOperations(request.method, request.path).map(match => judge(match, request))
    return verdicts.find(({ issues }) => !issues.length) ?? verdicts[0] ?? { issues: [] }
  }
}

function judge({ operation, readings }: Match<OperationChecks>, request: Request): Verdict {
  const checkPath = (values: Map<string, string>): ApiIssue[] =>
    checkFields('path', operation.path ?? [], field => readSegment(field, values.get(field.name) ?? ''))
  const [ofPath] = readings.map(checkPath).sort((a, b) => a.length - b.length)
  const issues = [
    ...ofPath!,
    ...operation.query ? checkPairs('query', operation.query, toPairs(request.search)) : [],
    ...operation.body ? checkBody(operation.body, request) : [],
  ]
  return { template: operation.template, issues: issues.slice(0, MAX_ISSUES) }
}

function refuse(place: Place, message: string, path = ''): ApiIssue[] {
  return [{ in: place, path, message }]
}

/** `steps` lead to the value. */
function issuesOf(place: Place, check: Check, value: unknown, checking: Checking, steps: string[] = []): ApiIssue[] {
  try {
    if (check.call(checking, value)) return []
    const faults = check.errors!.filter(({ params }) => !params.failingKeyword)
    return faults.slice(0, MAX_ISSUES).map(fault => toIssue(place, fault, steps))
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

function toIssue(place: Place, { instancePath, message, params }: Fault, above: string[]): ApiIssue {
  const steps = instancePath.split('/').slice(1).map(unescapeStep)
  const property = params.missingProperty ?? params.additionalProperty
  return { in: place, path: [...above, ...steps].concat(property ?? []).join('.'), message }
}

function checkPairs(place: Place, fields: FieldChecks[], pairs: string[]): ApiIssue[] {
  const claims = claimPairs(fields, pairs)
  return checkFields(place, fields, field => readClaim(field, claims.get(field)!))
}

function checkFields(place: Place, fields: FieldChecks[], read: (field: Field) => Given[]): ApiIssue[] {
  const checking = new Checking()
  const missing: ApiIssue[] = []
  const wrong: ApiIssue[] = []

  for (const field of fields) {
    const given = read(field)
    wrong.push(...given.flatMap(one => checkGiven(place, field, one, checking)))
    if (given.length || !field.required) continue

    // An exploded object has no name of its own on the wire, so one with no properties leaves no trace.
    if (field.keys) missing.push(...issuesOf(place, field.check, {}, checking, [field.name]))
    else missing.push(...refuse(place, `must have required property '${field.name}'`, field.name))
  }
  return [...missing, ...wrong]
}

function checkGiven(place: Place, field: FieldChecks, { readings, isJson }: Given, checking: Checking): ApiIssue[] {
  const { name, check, exact } = field
  if (isJson) {
    const value = parseOr(readings[0] as string, NOT_JSON)
    return value === NOT_JSON ? refuse(place, 'must be valid JSON', name) : issuesOf(place, exact!, value, checking, [name])
  }
  const outcomes = readings.map(reading => issuesOf(place, check, reading, checking, [name]))
  return outcomes.some(issues => !issues.length) ? [] : outcomes[0]!
}

function checkBody(declared: NonNullable<OperationChecks['body']>, { type, body, maxJsonSize }: Request): ApiIssue[] {
  const types = Object.keys(declared.types)
  const isEmpty = body === undefined || (!isByteStream(body) && !body.length)
  // A form with no fields, or an empty text, has no bytes but is still a body.
  const isTypedAndEmpty = isEmpty && !!type && !isJsonType(type) && body !== undefined
  if (isEmpty && !isTypedAndEmpty) return declared.required ? refuse('body', 'is required') : []

  const found = findType(types, type)
  // Otherwise a JSON body could get past its check under another name.
  if (!found) return refuse('body', `must have the content type ${types.join(' or ')}`)

  const { quick, thorough, fields } = declared.types[found]!
  const isChecked = isFormType(type) ? fields : isJsonType(type) && quick
  if (!isChecked) return []
  if (isByteStream(body)) return refuse('body', 'must not be a stream, which cannot be checked')

  const text = toText(body!)
  if (isFormType(type)) return checkPairs('body', fields!, splitForm(text, '&', maxJsonSize).filter(Boolean))
  return checkJson(text, body!.length > THOROUGH_SIZE ? quick! : thorough!, maxJsonSize)
}

function checkJson(json: string, check: Check, maxJsonSize: number): ApiIssue[] {
  assertAffordable(json, maxJsonSize)
  let value: unknown
  try {
    value = JSON.parse(json)
  }
  catch {
    return refuse('body', 'must be valid JSON')
  }
  return issuesOf('body', check, value, new Checking())
}
