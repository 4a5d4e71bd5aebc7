const PERCENT = 0x25
const PLUS = 0x2B
const SPACE = 0x20

/** By byte: the value of a hexadecimal digit, or -1. */
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()))

/** Percent-decodes, and never throws. */
export function decode(text: string): string {
  return text.includes('%') ? decodeBytes(text, PLUS) : text
}

/** Decodes a name or a value of a query or a form, where a plus is a space. */
export function decodeField(text: string): string {
  return /[%+]/.test(text) ? decodeBytes(text, SPACE) : text
}

/** One pass over the bytes, in place. A replacement with a callback takes seconds for a form that is all escapes. */
function decodeBytes(text: string, meaningOfPlus: number): string {
  const bytes = Buffer.from(text)
  let length = 0

  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index]!
    const escaped = byte === PERCENT ? readEscape(bytes, index) : -1
    if (escaped >= 0) index += 2
    bytes[length++] = escaped >= 0 ? escaped : byte === PLUS ? meaningOfPlus : byte
  }
  return bytes.toString('utf8', 0, length)
}

/** The byte that the escape at `index` stands for, or -1 if it is not complete. */
function readEscape(bytes: Uint8Array, index: number): number {
  const high = DIGITS[bytes[index + 1] ?? 0]!
  const low = DIGITS[bytes[index + 2] ?? 0]!
  return high < 0 || low < 0 ? -1 : high * 16 + low
}
