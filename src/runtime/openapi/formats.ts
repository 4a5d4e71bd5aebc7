import type { Format } from 'ajv'

type Test = (text: string) => boolean

/** Only these may hold a file. For any other format, a longer text is wrong, and would be slow to check. */
const UNBOUNDED = ['byte', 'uri', 'uri-reference']
const MAX_LENGTH = 64 * 1024

const MISPLACED_PADDING_RE = /=[^=\r\n]|===/

/** The patterns of ajv-formats for these take time that grows with the square of a text, or a stack that grows with it. */
const REPLACED: Record<string, Test> = {
  url: text => /^(?:https?|ftp):\/\/\S+$/i.test(text) && URL.canParse(text),
  byte: isBase64,
}

function isBase64(text: string): boolean {
  const hasForeignCharacter = /[^a-z\d+/=\r\n]/i.test(text)
  if (hasForeignCharacter) return false

  const firstLine = text.split(/\r?\n/, 1)[0]!
  return firstLine.length % 4 === 0 && !MISPLACED_PADDING_RE.test(text)
}

/** The formats of ajv-formats, in a form that is safe for a visitor's text. The build and the server both use it. */
export function boundFormats(formats: Record<string, Format>): Record<string, Format> {
  return Object.fromEntries(Object.entries(formats).map(([name, format]) => {
    const test = REPLACED[name] ?? toTest(format)
    if (!test) return [name, format]
    return [name, UNBOUNDED.includes(name) ? test : (text: string) => text.length <= MAX_LENGTH && test(text)]
  }))
}

/** Gives nothing for a format that checks no text. */
function toTest(format: Format): Test | undefined {
  if (format === true || typeof format === 'string') return
  if (format instanceof RegExp) return text => format.test(text)
  if (typeof format === 'function') return format
  return format.type === 'number' ? undefined : toTest(format.validate as Format)
}
