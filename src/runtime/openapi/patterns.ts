// A schema's patterns are written for the language of its server.

/** What has the same meaning in JavaScript under another spelling. */
const ANCHORS: Record<string, string> = { '\\A': '^', '\\z': '$', '\\Z': '$' }

/** POSIX's classes, and Java's names for them. */
const CLASSES: Record<string, string> = {
  alpha: 'a-zA-Z',
  alnum: 'a-zA-Z0-9',
  digit: '0-9',
  lower: 'a-z',
  upper: 'A-Z',
  space: '\\s',
  xdigit: '0-9a-fA-F',
}

/** PHP keeps the slashes, and so does a `RegExp` that is turned into text. With an anchor inside, they cannot be meant. */
const DELIMITED_RE = /^\/(\^.*|.*\$)\/([imsu]*)$/s

const TOKEN_RE = /\\[pP]\{\w+(?:=\w+)?\}|\\x\{[\da-fA-F]+\}|\\.|\[:\w+:\]|\(\?P[<=]\w*\)?|\(\?.|&&|./gs

/** The letters that mean the same after a backslash in JavaScript. Without the `u` flag it takes any other for itself. */
const KNOWN_ESCAPE_RE = /^\\(?:[bBcdDfknr-xSW\d]|[pP]\{.*)$/

class Unreadable extends Error {}

/** Gives nothing for a pattern that JavaScript cannot read, or would misread. */
export function toRegExp(pattern: string): RegExp | undefined {
  const [, source = pattern, flags = ''] = DELIMITED_RE.exec(pattern) ?? []
  const others = flags.replace('u', '')
  try {
    const translated = translate(source)
    // Without the flag, `\p{L}` would be a `p` and three more characters.
    const modes = /\\[pPu]\{/.test(translated) ? ['u'] : ['u', '']
    return modes.map(mode => compile(translated, others + mode)).find(Boolean)
  }
  catch (error) {
    if (!(error instanceof Unreadable)) throw error
  }
}

function compile(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags)
  }
  catch {
    return undefined
  }
}

function translate(source: string): string {
  const tokens = source.match(TOKEN_RE) ?? []
  let isInClass = false

  return tokens.map((token, index) => {
    if (isInClass) {
      isInClass = token !== ']'
      return translateInClass(token, tokens[index - 1]!, tokens[index + 1])
    }
    isInClass = token === '['
    // An empty class matches nothing here. Elsewhere that bracket is its first member.
    if (isInClass && tokens[index + 1] === ']') throw new Unreadable()
    return translateOutsideClass(token)
  }).join('')
}

function translateInClass(token: string, before: string, after = ''): string {
  const named = namedClassOf(token)
  if (named) return named
  // Java's intersections, and .NET's subtractions.
  if (token === '&&' || token.startsWith('[:') || (token === '[' && before === '-')) throw new Unreadable()

  const isClass = (other: string): boolean => /^\\[dswp]/i.test(other) || !!namedClassOf(other)
  if (token === '-' && (isClass(before) || isClass(after))) return '\\-'
  return token[0] === '\\' ? translateEscape(token) : token
}

function translateOutsideClass(token: string): string {
  if (token.startsWith('(?P=')) return `\\k<${token.slice(4, -1)}>`
  if (token.startsWith('(?P<')) return `(?<${token.slice(4)}`
  if (Object.hasOwn(ANCHORS, token)) return ANCHORS[token]!
  // Flags within a pattern, which only the newest runtimes read.
  if (/^\(\?[^:=!<]/.test(token)) throw new Unreadable()

  const named = token[0] === '\\' && namedClassOf(token)
  if (named) return `[${named}]`
  return token[0] === '\\' ? translateEscape(token) : token
}

function namedClassOf(token: string): string | undefined {
  const name = /^(?:\[:|\\p\{)(\w+)/.exec(token)?.[1]!.toLowerCase()
  return name && Object.hasOwn(CLASSES, name) ? CLASSES[name] : undefined
}

function translateEscape(token: string): string {
  if (token.startsWith('\\x{')) return `\\u${token.slice(2)}`
  if (KNOWN_ESCAPE_RE.test(token)) return token
  if (/^\\[a-z]/i.test(token)) throw new Unreadable()
  // Authors escape characters that need none, such as `\_`, which the `u` flag refuses.
  return `\\u${token.charCodeAt(1).toString(16).padStart(4, '0')}`
}
