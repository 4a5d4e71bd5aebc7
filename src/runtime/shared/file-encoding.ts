/** A file's first character is ASCII or a byte-order mark, which gives the encoding away (YAML 1.2, 5.2). */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xFF && second === 0xFE) || (first && second === 0)) return 'utf-16le'
  if ((first === 0xFE && second === 0xFF) || first === 0) return 'utf-16be'
  return 'utf-8'
}
