import { endOfQuoted } from '../http/header-values'
import { malformed } from './headers'

const MAX_DEPTH = 256

const QUOTE = 0x22
const COMMA = 0x2C
const COLON = 0x3A
const OPEN_BRACKET = 0x5B
const CLOSE_BRACKET = 0x5D
const OPEN_BRACE = 0x7B
const CLOSE_BRACE = 0x7D

/** What one pass over a JSON text tells, at a fraction of what parsing it would cost. */
export interface JsonOutline {
  /** How many values it has, going by its commas and opening brackets. */
  values: number
  /** How many of its top-level members have the name that was asked for. */
  matches: number
  /** Where the value of the last of those begins and ends. */
  start: number
  end: number
}

interface Interest {
  /** From `memberPattern`. */
  member?: RegExp
  /** Gets each member's name, at any depth, as it is written. */
  onName?: (name: string) => void
}

/** Matches the start of a member, however the letters of its name are escaped. */
export function memberPattern(name: string): RegExp {
  const letters = [...name].map((letter) => {
    const hex = letter.charCodeAt(0).toString(16)
    return `(?:${letter}|\\\\u00(?:${hex}|${hex.toUpperCase()}))`
  })
  return new RegExp(`"${letters.join('')}"\\s*:`, 'y')
}

/** Megabytes of `[` cost a parser gigabytes. */
export function assertShallow(json: string): void {
  if (json.length > MAX_DEPTH) outlineJson(json)
}

/** The text need not be valid, but deep nesting is refused. */
export function outlineJson(json: string, { member, onName }: Interest = {}): JsonOutline {
  const outline = { values: 1, matches: 0, start: 0, end: 0 }
  let depth = 0
  let stringStart = 0
  let stringEnd = 0

  for (let index = 0; index < json.length; index++) {
    switch (json.charCodeAt(index)) {
      case QUOTE:
        if (member && depth === 1) noteMember(outline, member, json, index)
        stringStart = index + 1
        stringEnd = endOfQuoted(json, index)
        index = stringEnd
        break
      case COLON:
        onName?.(json.slice(stringStart, stringEnd))
        // Each string names one member at most, however many colons follow it.
        stringStart = stringEnd
        break
      case OPEN_BRACKET:
      case OPEN_BRACE:
        outline.values++
        depth++
        if (depth > MAX_DEPTH) throw malformed(`Its JSON is nested more than ${MAX_DEPTH} levels deep.`)
        break
      case COMMA:
        outline.values++
        if (depth === 1 && outline.end < 0) outline.end = index
        break
      case CLOSE_BRACKET:
      case CLOSE_BRACE:
        if (depth === 1 && outline.end < 0) outline.end = index
        depth = Math.max(0, depth - 1)
    }
  }
  if (outline.end < 0) outline.end = json.length
  return outline
}

/** Leaves `end` negative, until the scan comes to the end of the member's value. */
function noteMember(outline: JsonOutline, member: RegExp, json: string, index: number): void {
  member.lastIndex = index
  if (!member.test(json)) return

  outline.matches++
  outline.start = member.lastIndex
  outline.end = -1
}
