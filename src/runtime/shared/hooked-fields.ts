import { formEncode } from './query'
import type { ResolvedCallOptions, Untyped } from './types'
import { isPlainObject } from './values'

// Only in dev. The pipeline cannot tell a token that was set on the way to it from the call's own values, and DevTools must mask it.

/** Stands for a body that has no named fields. */
export const WHOLE_BODY = '*'

/** On the options and not beside them, so that it goes along into their copies. */
const NOTED = /* @__PURE__ */ Symbol('fields')

/** Notes a call's fields before any callback or hook has seen it. */
export function noteFields(options: ResolvedCallOptions): void {
  Object.assign(options, { [NOTED]: new Set(fieldsOf(options).map(identify)) })
}

/** The names of the headers, query keys and body fields that were set since, as the value of a header. */
export function hookedNames(options: ResolvedCallOptions): string {
  const noted: Set<string> | undefined = (options as Untyped)[NOTED]
  const names = [...new Set(fieldsOf(options).filter(field => !noted?.has(identify(field))).map(([name]) => name.slice(0, 100)))]
  // The body's names come last, and a header has only so much room.
  return (names.length > 50 ? [...names.slice(0, 50), WHOLE_BODY] : names).map(formEncode).join()
}

function fieldsOf({ headers, query, body }: ResolvedCallOptions): [string, unknown][] {
  return [headers, query, body].flatMap((part): [string, unknown][] => {
    if (part instanceof Headers || part instanceof URLSearchParams || part instanceof FormData) return [...part]
    return isPlainObject(part) ? Object.entries(part) : typeof part === 'string' || Array.isArray(part) ? [[WHOLE_BODY, part]] : []
  })
}

function identify(field: [string, unknown]): string {
  try {
    return JSON.stringify(field, (_name, value) => typeof value === 'bigint' ? `${value}` : value)
  }
  catch {
    // Encoding the call will report it.
    return field[0]
  }
}
