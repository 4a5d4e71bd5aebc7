import { assertAffordable } from '../server/policy/visitor-data'
import { isPlainObject } from '../shared/values'

/** What text from a URL or a form may stand for. */
export type Reading = 'scalar' | 'list' | 'indexed' | 'json'

const NUMBER_RE = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const WORDS = new Map<string, unknown>([['true', true], ['false', false], ['', null]])

/** Each leaves a value as it is if it cannot be read that way. */
export const READINGS: Record<Reading, (value: unknown) => unknown> = {
  scalar(value) {
    if (typeof value !== 'string') return value
    if (WORDS.has(value)) return WORDS.get(value)
    return NUMBER_RE.test(value) ? Number(value) : value
  },

  // A name that is not repeated. An item is never read so, or a list of lists would be wrapped without end.
  list: value => typeof value === 'string' ? [value] : fromIndices(value),
  indexed: fromIndices,
  json: value => typeof value === 'string' && /^[[{]/.test(value) ? parseOr(value, value) : value,
}

function fromIndices(value: unknown): unknown {
  return isPlainObject(value) && Object.keys(value).every(key => /^\d+$/.test(key)) ? Object.values(value) : value
}

export function parseOr(json: string, otherwise: unknown): unknown {
  assertAffordable(json, 0)
  try {
    return JSON.parse(json)
  }
  catch {
    return otherwise
  }
}
