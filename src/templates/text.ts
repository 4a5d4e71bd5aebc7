import { genString } from 'knitwork'

// Bundlers replace text such as `process.dev`, `typeof window` and `__FLAG__` even within strings.

/** Data as code that no replacement can reach into. The escapes are JSON's, since a bundler writes a literal's own anew. */
export function toCode(value: unknown): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  const json = JSON.stringify(value).replace(/"(?:[^"\\]|\\.)*"/g, text => text.replace(/[. ]|_(?=_)/g, escape))
  return `/* @__PURE__ */ JSON.parse(${JSON.stringify(json)})`
}

/** A string likewise, as a plain literal where that is safe. */
export function toTextCode(text: string): string {
  return /[. ]|__[A-Z]/.test(text) ? toCode(text) : genString(text)
}
