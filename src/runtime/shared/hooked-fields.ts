import { formEncode } from './query'
import type { ResolvedCallOptions } from './types'
import { isPlainObject } from './values'

// Only in dev and with mocks. The pipeline cannot tell a token that was set on the way to it from the call's own values,
// and DevTools and recordings must mask it.

/** Stands for a body that has no named fields. */
export const WHOLE_BODY = '*'

/** On the options and not beside them, so that it goes along into their copies. */
const NOTED = /* @__PURE__ */ Symbol('fields')

const MAX_NAMES = 50
const MAX_NAME_LENGTH = 100

type Field = [name: string, value: unknown]

/** Notes a call's fields before any callback or hook has seen it. */
export function noteFields(options: ResolvedCallOptions): void {
  Object.assign(options, { [NOTED]: new Set(fieldsOf(options).map(identify)) })
}

/** The names of the headers, query keys and body fields that were set since, as the value of a header. */
export function hookedNames(options: ResolvedCallOptions): string {
  const noted = (options as { [NOTED]?: Set<string> })[NOTED]
  const hooked = fieldsOf(options).filter(field => !noted?.has(identify(field)))
  const names = [...new Set(hooked.map(([name]) => name.slice(0, MAX_NAME_LENGTH)))]
  // The body's names come last, and a header has only so much room.
  const fitting = names.length > MAX_NAMES ? [...names.slice(0, MAX_NAMES), WHOLE_BODY] : names
  return fitting.map(formEncode).join()
}

function fieldsOf({ headers, query, body }: ResolvedCallOptions): Field[] {
  return [headers, query, body].flatMap((part): Field[] => {
    if (part instanceof Headers || part instanceof URLSearchParams || part instanceof FormData) return [...part]
    if (isPlainObject(part)) return Object.entries(part)
    return typeof part === 'string' || Array.isArray(part) ? [[WHOLE_BODY, part]] : []
  })
}

function identify(field: Field): string {
  try {
    return JSON.stringify(field, (_name, value) => typeof value === 'bigint' ? `${value}` : value)
  }
  catch {
    // Encoding the call will report it.
    return field[0]
  }
}
