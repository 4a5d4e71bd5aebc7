import type { ByteStream } from '../types'
import { forbiddenOverride } from './override-fields'
import type { Forbids } from './override-fields'

/** A character as a part's name may hold it: as it is, after a backslash, or percent-encoded (RFC 8187). */
function spelled(character: string): string {
  const codes = [character, character.toUpperCase()].map(form => form.charCodeAt(0).toString(16))
  return String.raw`(?:\\?[${character}]|%(?:${codes.join('|')}))`
}

/** As PHP reads it, which drops leading spaces, and takes a dot or an open bracket for an underscore. */
const NAME = `(?:${[...' _.['].map(spelled).join('|')})${[...'method'].map(spelled).join('')}`
const HEAD = String.raw`name\*?\s*=\s*(?:["']\s*)?(?:[\w-]{0,20}'[\w-]{0,20}')?${NAME}["']?(?![\w-])`

/** What follows the first empty line, if that comes soon and the rest looks like a method. */
const VALUE = String.raw`(?:(?!\n\r?\n)[\s\S]){0,512}\n\r?\n([a-z]{1,20})\r?\n`

const PART_RE = new RegExp(`${HEAD}(?:${VALUE})?`, 'gi')

/** The start of a name, or a part of that word. Padding could keep its end from being seen in one piece with it. */
const OPEN_NAME_RE = /(?:name\*?\s*(?:=\s*(?:["']\s*)?)?|nam|na|n)$/i

/** More than the length of a part's head and value. */
const HELD_BACK = 1024

export function checkParts(bytes: Buffer, forbids: Forbids): void {
  checkText(bytes.toString('latin1'), Infinity, forbids)
}

/** Judges the parts that begin before `before`. */
function checkText(text: string, before: number, forbids: Forbids): void {
  for (const match of text.matchAll(PART_RE)) {
    if (match.index < before && forbids(match[1])) throw forbiddenOverride()
  }
}

/** Holds back the end of each chunk until what follows it is known, so that a field is seen whole before it is sent. */
export async function* scanParts(body: ByteStream, forbids: Forbids): ByteStream {
  let held = Buffer.alloc(0)
  /** The end of what has been sent, without its padding, if that is the start of a name. */
  let openName = ''

  for await (const chunk of body) {
    const bytes = Buffer.concat([held, chunk])
    const cleared = Math.max(0, bytes.length - HELD_BACK)
    const text = openName + bytes.toString('latin1')
    const sentLength = openName.length + cleared
    checkText(text, sentLength, forbids)

    openName = OPEN_NAME_RE.exec(text.slice(0, sentLength))?.[0].replace(/\s+/g, '') ?? ''
    held = bytes.subarray(cleared)
    if (cleared) yield bytes.subarray(0, cleared)
  }
  checkText(openName + held.toString('latin1'), Infinity, forbids)
  yield held
}
