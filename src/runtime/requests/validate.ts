import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { ApiIssue, ApiSchemas } from './types'

type Part = ApiIssue['in']
type Result = StandardSchemaV1.Result<unknown>

export interface Validation {
  issues: ApiIssue[]
  /** What the schemas made of the values. */
  values: Partial<Record<Part, unknown>>
}

/** Input that was refused before it was sent, or a reply that is not as its schema says. */
class ApiValidationError extends Error {
  override name = 'ApiValidationError'
  readonly statusCode: number
  /** As in the proxy's errors, and kept when Nuxt makes the error its own. */
  readonly data: { code: 'INVALID_INPUT' | 'INVALID_REPLY', issues: ApiIssue[] }

  constructor(readonly issues: ApiIssue[]) {
    const isReply = issues[0]?.in === 'response'
    super(`The ${isReply ? 'reply' : 'input'} is invalid: ${issues.map(describeIssue).join('; ')}`)
    this.statusCode = isReply ? 502 : 400
    this.data = { code: isReply ? 'INVALID_REPLY' : 'INVALID_INPUT', issues }
  }
}

function describeIssue({ in: part, path, message }: ApiIssue): string {
  return `${path ? `${part}.${path}` : part}: ${message}`
}

function toIssue(part: Part, { path = [], message }: StandardSchemaV1.Issue): ApiIssue {
  const keys = path.map(step => String(typeof step === 'object' ? step.key : step))
  return { in: part, path: keys.join('.'), message }
}

function valueOf(result: Result): unknown {
  return result.issues ? undefined : result.value
}

/** Returns at once unless a schema is asynchronous, so that a form can show its state on the first render. */
export function validate(schemas: ApiSchemas, values: Validation['values']): Validation | Promise<Validation> {
  const parts = (Object.keys(values) as Part[]).filter(part => schemas[part])
  const pending = parts.map(part => schemas[part]!['~standard'].validate(values[part]))

  const collect = (results: Result[]): Validation => ({
    values: Object.fromEntries(results.map((result, index) => [parts[index], valueOf(result)])),
    issues: results.flatMap((result, index) => result.issues?.map(issue => toIssue(parts[index]!, issue)) ?? []),
  })
  const isAsync = pending.some(result => result instanceof Promise)
  return isAsync ? Promise.all(pending).then(collect) : collect(pending as Result[])
}

export async function assertValid(schemas: ApiSchemas, values: Validation['values']): Promise<Validation['values']> {
  const result = await validate(schemas, values)
  if (result.issues.length) throw new ApiValidationError(result.issues)
  return result.values
}
