import { inspect } from 'node:util'
import { see } from '../runtime/shared/manual'
import { describePlace } from './document'

const MAX_PLACES = 5
const MAX_VALUE_LENGTH = 60

const CORRECT_IT = 'Correct the schema, or set `schema` to a corrected copy.'
const CHECK_IN_A_HOOK = 'The API still checks them. To refuse such calls sooner, use a request hook.'

/** What a schema may say that the module cannot act on, and what to do about it. */
const PROBLEMS = {
  badKeyword: ['these keywords have values that they cannot have, and are ignored', CORRECT_IT],
  noSchema: ['these are no schemas, and admit anything', CORRECT_IT],
  refToNoSchema: ['these references lead to something that is no schema, and admit anything', CORRECT_IT],
  circularRef: ['these references lead back to themselves, and are ignored', CORRECT_IT],
  unusedBrokenRef: ['these references lead nowhere, and admit anything', 'No operation uses them, so no call is affected.'],
  additionalOperations: ['these `additionalOperations` are left out', 'To call them, add rules to `allow`.'],
  unsampled: ['no mock data can be made for these operations', 'Give each an `example`, or a mock handler.'],
  openObjects: ['several objects take any name for a property, so names that none of them lists are not checked', CHECK_IN_A_HOOK],
  uncheckedKeyword: ['these keywords are not checked', CHECK_IN_A_HOOK],
  unreadablePattern: ['JavaScript cannot read these patterns, so they are not checked', CHECK_IN_A_HOOK],
  unknownFormat: ['these formats are unknown, and are not checked', CHECK_IN_A_HOOK],
} as const

export type Problem = keyof typeof PROBLEMS

/** Each kind of problem makes one warning, however often it stands in the schema. */
export class Warnings {
  /** By what was found, the line that shows it. */
  private lines = new Map<Problem, Map<string, string>>()

  constructor(private location: string) {}

  /** `pointer` says where it stands, and `value` what stands there. Findings with the same `identity` are one. */
  add(problem: Problem, pointer: string, value?: unknown, identity = pointer): void {
    const lines = this.lines.get(problem) ?? new Map<string, string>()
    this.lines.set(problem, lines)
    if (!lines.has(identity)) lines.set(identity, describePlace(pointer) + (value === undefined ? '' : `: ${show(value)}`))
  }

  toMessages(): string[] {
    return [...this.lines].map(([problem, lines]) => {
      const [finding, remedy] = PROBLEMS[problem]
      const more = lines.size > MAX_PLACES ? [`and ${lines.size - MAX_PLACES} more`] : []
      const listed = [...[...lines.values()].slice(0, MAX_PLACES), ...more].map(line => `  ${line.replace(/\p{Cc}/gu, ' ')}`)
      return [`In the schema ${this.location}, ${finding}:`, ...listed, `${remedy} ${see('reference/openapi.md')}`].join('\n')
    })
  }
}

function show(value: unknown): string {
  // YAML's aliases can make a value circular.
  const text = inspect(value, { breakLength: Infinity, depth: 1, compact: true })
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text
}
