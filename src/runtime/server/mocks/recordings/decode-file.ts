import { encodingOf } from '../../../shared/file-encoding'
import { warn } from '../../log'

/** By byte, from 0x80: what Windows-1252 has there. Some versions of Node read that encoding as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ'

export class FileFault extends Error {
  constructor(readonly line: number, problem: string) {
    super(problem)
  }
}

/** Reads a file as editors save it: in UTF-8 or UTF-16, with or without a mark, or else in Windows-1252. */
export function decodeFile(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes)
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  }
  catch {
    const damaged = new TextDecoder(encoding).decode(bytes)
    // Any other character shows that the file is in that encoding after all, and damaged.
    const isSingleByte = encoding === 'utf-8' && /^[\0-\x7F\uFFFD]*$/.test(damaged) && bytes[0] !== 0xEF
    const line = damaged.split('\uFFFD', 1)[0]!.split('\n').length
    if (!isSingleByte) throw new FileFault(line, `it is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`)

    // Nothing in a file tells one code page from another.
    warn(`encoding ${name}`, `${name} is not UTF-8 in line ${line}, and is read as Windows-1252. Save it as UTF-8.`)
    return Buffer.from(bytes).toString('latin1').replace(/[\x80-\x9F]/g, fromWindows1252)
  }
}

function fromWindows1252(character: string): string {
  return WINDOWS_1252[character.charCodeAt(0) - 0x80]!
}
