// JSON is worked on as text, because parsing it would round long numbers.

const TOKEN_RE = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s"{}[\],:]+/g

/** Indenting costs room for each level on each line. */
const MAX_DEPTH = 50

/** `json` must be valid. */
function tokensOf(json: string): string[] {
  return json.match(TOKEN_RE) ?? []
}

function depthChange(token: string): number {
  if (token === '{' || token === '[') return 1
  return token === '}' || token === ']' ? -1 : 0
}

/** Whether a text is JSON, and not nested too deeply to be indented. */
export function isReadableJson(text: string): boolean {
  try {
    JSON.parse(text)
  }
  catch {
    return false
  }
  let depth = 0
  return tokensOf(text).every((token) => {
    depth += depthChange(token)
    return depth <= MAX_DEPTH
  })
}

export function compact(json: string): string {
  return tokensOf(json).join('')
}

/** As `JSON.stringify` with two spaces would write it. */
export function indent(json: string): string {
  const tokens = tokensOf(json)
  let depth = 0

  return tokens.map((token, index) => {
    const change = depthChange(token)
    const isEmpty = change !== 0 && depthChange(tokens[index + change] ?? '') === -change
    depth += change
    const newLine = isEmpty ? '' : `\n${'  '.repeat(depth)}`
    if (change < 0) return newLine + token
    if (change > 0 || token === ',') return token + newLine
    return token === ':' ? ': ' : token
  }).join('')
}

/**
 * Passes each name, string and number through `change`, with the one before it. One that it leaves alone keeps its
 * spelling.
 */
export function mapLeaves(json: string, change: (text: string, previous: string) => string): string {
  let previous = ''
  return json.replace(TOKEN_RE, (token) => {
    if (!/^["\d-]/.test(token)) return token
    const text = token[0] === '"' ? JSON.parse(token) : token
    const changed = change(text, previous)
    previous = text
    return changed === text ? token : JSON.stringify(changed)
  })
}

function isTooLong(token: string): boolean {
  return /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token))
}

/** An integer that would be rounded becomes a string. */
export function parseExactly(json: string): unknown {
  return JSON.parse(json.replace(TOKEN_RE, token => isTooLong(token) ? `"${token}"` : token))
}

/** Writes a value that `parseExactly` has made of `original`, and that may have been edited since. */
export function stringifyExactly(value: unknown, original: string): string {
  const json = JSON.stringify(value)
  if (json === JSON.stringify(parseExactly(original))) return original

  const numbers = new Set(tokensOf(original).filter(isTooLong).map(token => `"${token}"`))
  return tokensOf(json).map((token, index, all) => {
    return numbers.has(token) && all[index + 1] !== ':' ? token.slice(1, -1) : token
  }).join('')
}
